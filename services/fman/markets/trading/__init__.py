"""Bids on a market, the promises that its awards make, and their settlement."""
