"""A cell's prices, loads, limits and other values over time."""
