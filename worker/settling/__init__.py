"""The use cases that take data to the ledger and the accounts."""
