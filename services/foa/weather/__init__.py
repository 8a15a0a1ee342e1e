"""Forecasts of temperature and sunshine, which sites can share."""
