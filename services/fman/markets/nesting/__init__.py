"""A cell as one prosumer of an outer cell."""
