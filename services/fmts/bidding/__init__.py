"""`fmts bid`: its files, figures and report."""
