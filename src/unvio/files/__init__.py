"""What formats share: opening input, atomic output, text, the ledger, notes and salvage."""
