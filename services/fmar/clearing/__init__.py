"""Clearing as a plain function of a book: `fmar.clearing.auction.clear`."""
