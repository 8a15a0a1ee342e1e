"""Create auctions, and open and close the gates through which they take bids."""
