"""The prosumers whose offers a cell accepts."""
