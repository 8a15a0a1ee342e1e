"""The demo: a cell of generated homes through a simulated day, on the real services."""
