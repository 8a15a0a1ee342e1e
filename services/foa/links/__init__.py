"""A link connects the agent to one cell of a manager. This holds all traffic over links."""
