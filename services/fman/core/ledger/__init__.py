"""The books: every settlement and its ledger entries, for any counterparty."""
