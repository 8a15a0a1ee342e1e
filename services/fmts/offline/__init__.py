"""What the commands that run without a service share: reading their files and writing results."""
