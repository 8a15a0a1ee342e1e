"""Explain a schedule: what it changes, what that gains and costs, and what held it back."""
