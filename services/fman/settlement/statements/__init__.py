"""Monthly statements from the ledger, for each counterparty and for the operator."""
