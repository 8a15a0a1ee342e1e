"""Plans: every period, and on request."""
