"""FMAR, the market: product-mix auctions between cells and grid operators."""
