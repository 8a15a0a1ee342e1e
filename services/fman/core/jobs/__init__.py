"""The slow work that is done for a cell."""
