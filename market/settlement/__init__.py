"""Settlement: positions, the two-settlement of energy, postings and the ledger."""
