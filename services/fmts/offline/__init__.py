"""Planning from files, with no service running."""
