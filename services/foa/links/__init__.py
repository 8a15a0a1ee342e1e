"""Links: the cells to which the agent offers, and the exchange with their managers."""
