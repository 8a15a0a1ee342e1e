"""`fmts demo`: take generated homes through a simulated day, on the real services."""
