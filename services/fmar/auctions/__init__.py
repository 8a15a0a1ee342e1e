"""Auctions: their terms and their gates."""
