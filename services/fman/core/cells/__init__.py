"""Cells and their settings."""
