"""Bid a fleet into the day-ahead market and into aFRR, and deliver what was sold.

An asset is one offer with its baseline schedule. Its allocation is the reserve that it holds.
"""
