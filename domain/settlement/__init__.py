"""From ratios to cash: positions, adjustments, the ledger's records, and which quarter settles next."""
