"""Serve the supply and demand curves of a cleared product, pooled for participants."""
