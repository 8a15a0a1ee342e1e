"""Prices, CO2 intensity and weather that a cell fetches by itself."""
