"""Stores for the book: its entries, their totals, and what they clear."""
