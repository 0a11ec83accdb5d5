"""Reads the book: members' balances, what is unpaid, and which of the delivered payments count."""
