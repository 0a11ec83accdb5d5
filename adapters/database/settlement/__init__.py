"""Stores for runs, their steps, and the ledger."""
