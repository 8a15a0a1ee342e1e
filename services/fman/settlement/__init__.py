"""Meter readings against orders and baselines give what was delivered, and what is owed."""
