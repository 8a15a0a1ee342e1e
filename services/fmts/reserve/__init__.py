"""The inputs and outputs of `fmts reserve`."""
