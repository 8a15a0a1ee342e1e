"""Take and store sealed bids, and load them as the book of an auction."""
