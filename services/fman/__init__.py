"""FMAN, the manager of a cell: it accepts offers and plans them."""
