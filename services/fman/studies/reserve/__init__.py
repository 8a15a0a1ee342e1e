"""Estimate how much reserve a cell's offers could sustain."""
