"""A cell on the wholesale markets: its bids, its position, activations and their settlement."""
