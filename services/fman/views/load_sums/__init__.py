"""The load of a cell's offers, added up after each plan and stored by slice."""
