"""The base load that a cell expects where none was given."""
