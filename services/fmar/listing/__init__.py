"""List the auctions, with the turnover of each and the reader's own part in it."""
