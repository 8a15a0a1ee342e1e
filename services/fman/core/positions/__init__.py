"""What a cell has bought and sold on the wholesale markets, slice by slice."""
