"""What a cell fetches or forecasts for its plans."""
