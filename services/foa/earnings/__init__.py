"""A site's monthly earnings, summed from its manager's statements."""
