"""A cell's prices and base load."""
