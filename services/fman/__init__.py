"""FMAN, the manager of a cell: it accepts offers, plans them and settles them."""
