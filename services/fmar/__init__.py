"""FMAR, the market: product-mix auctions between cells and grid operators.

Each folder imports only from those before it: auctions, timetables, bids, awards, then listing,
curves and settlement, then statements. The algorithms are in `flexoffer.markets.auction`.
"""
