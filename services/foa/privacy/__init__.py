"""Export and erase a site's data, and delete old records."""
