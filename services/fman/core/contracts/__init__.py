"""Contracts: what a cell pays its prosumers for flexibility."""
