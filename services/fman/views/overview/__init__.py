"""How a cell is doing, from sums whose size does not depend on its offers or readings."""
