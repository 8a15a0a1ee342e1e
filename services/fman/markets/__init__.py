"""A cell's dealings with auctions, outer cells and the wholesale markets."""
