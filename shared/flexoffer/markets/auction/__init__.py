"""The product-mix auction, from a book of bids to prices, awards, curves and settlement.

Start at `clearing`. A *product* is an increase or a decrease of consumption in one area and slice.
A *leg* is one bid's offer for one product. An *island* is a group of bids and products that share
no leg with the rest, and so clears alone. A *tick* is a millionth of a euro for each kWh.
"""
