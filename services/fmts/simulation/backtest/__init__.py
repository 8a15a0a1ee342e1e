"""`fmts simulate`: run the agent and the planner in closed loop over past prices and weather."""
