"""A cell's links to other services, and the round in which it deals with them."""
