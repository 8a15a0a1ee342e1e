"""A cell's bids in auctions, the commitments that their awards make, and their settlement."""
