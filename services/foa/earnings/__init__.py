"""What a site has earned, by its manager's statements."""
