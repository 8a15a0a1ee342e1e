"""Fleets in files: JSON, YAML, CSV and xlsx."""
