"""Weather and price scenarios for the next day."""
