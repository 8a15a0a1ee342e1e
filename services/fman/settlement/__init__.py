"""Settle a cell's offers against their meter readings, and book what is owed."""
