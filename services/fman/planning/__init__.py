"""Make and publish a cell's plans, every period and on request."""
