"""The `fmts` command."""
