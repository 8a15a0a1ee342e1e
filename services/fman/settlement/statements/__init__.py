"""A month of the books, for each counterparty and for the operator."""
