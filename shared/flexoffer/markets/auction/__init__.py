"""Clearing as a plain function of a book: `flexoffer.markets.auction.clearing.clear`."""
