"""The files and reports of `fmts forecast`, `vpp` and `backtest`."""
