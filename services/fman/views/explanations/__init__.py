"""Why an offer has its schedule, or has none."""
