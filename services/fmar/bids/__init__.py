"""Sealed bids, and the book that they make."""
