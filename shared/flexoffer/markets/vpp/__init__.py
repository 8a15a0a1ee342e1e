"""The stochastic plant: one bid for the day, and a schedule for each scenario."""
