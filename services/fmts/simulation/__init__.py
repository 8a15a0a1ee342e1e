"""Drive the real agent and planner against the simulated world of `flexoffer.simulator`.

`demo` does so through the running services, and `backtest` calls their functions directly, which
is fast enough for months. Both measure savings and comfort with the library.
"""
