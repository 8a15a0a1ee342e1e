"""Aggregates that are FlexOffers themselves, and the envelope of a fleet's flexibility."""

from flexoffer.aggregation.envelopes import envelope
from flexoffer.aggregation.methods import aggregate
from flexoffer.aggregation.result import Aggregate

__all__ = ["Aggregate", "aggregate", "envelope"]
