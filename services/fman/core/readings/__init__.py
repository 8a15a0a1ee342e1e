"""Meter readings and their corrections."""
