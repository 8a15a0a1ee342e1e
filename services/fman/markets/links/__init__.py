"""A cell's links to a market and to an outer cell."""
