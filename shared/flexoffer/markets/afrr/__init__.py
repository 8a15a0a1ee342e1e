"""The models that bid into the day-ahead market and aFRR, as plain functions."""
