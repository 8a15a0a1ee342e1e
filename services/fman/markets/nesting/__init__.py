"""Let a cell act as one prosumer of an outer cell."""
