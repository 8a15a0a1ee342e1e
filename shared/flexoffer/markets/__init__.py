"""Auctions, and bids for the wholesale and reserve markets."""
