"""Members' accounts: which payments count, booking or holding them, and the balances that result."""
