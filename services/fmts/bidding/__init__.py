"""The files, figures and report of `fmts bid`."""
