"""Offers that already have schedules: what they draw together, and what they could still sell."""
