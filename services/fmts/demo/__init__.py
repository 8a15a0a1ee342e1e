"""The demo: generated homes through a simulated day, on the real services."""
