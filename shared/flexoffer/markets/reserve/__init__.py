"""Sustained flexibility: what a fleet can add or shed for a duration, from each slice on."""
