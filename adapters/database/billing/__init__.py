"""Stores for payments, closed quarters, their invoices, and the files that they issued."""
