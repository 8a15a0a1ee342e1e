"""`fmts simulate`: the agent's and the planner's own functions, in a loop with the simulator."""
