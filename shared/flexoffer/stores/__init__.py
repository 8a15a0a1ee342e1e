"""Offers as linear stores, in the array form that aggregation and all the markets share.

`arrays` holds the form and makes it from offers, and `lp` writes one store's rows into an LP.
`corridor` restates stores as margins around a plan, and `inner` narrows such a corridor until it
keeps an offer's other constraints too.
"""
