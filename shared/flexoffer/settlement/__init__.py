"""Settle orders against meter readings: what was delivered, from which baseline, at what price."""
