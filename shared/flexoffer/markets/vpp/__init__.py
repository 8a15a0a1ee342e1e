"""A virtual power plant (VPP): one bid for the day, and a schedule for each scenario.

The two-stage stochastic model follows sections 3.3.1 and 4.2 of Salgado Bravo, "Demand-side
Flexibility Integration into Virtual Power Plant models" (PhD thesis, Edinburgh, 2026).
"""
