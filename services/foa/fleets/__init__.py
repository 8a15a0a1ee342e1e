"""The route that takes a whole fleet from a file."""
