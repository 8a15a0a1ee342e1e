"""Outdoor temperature forecasts, which sites can share."""
