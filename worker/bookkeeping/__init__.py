"""Writes the book: the entries for runs, payments, mergers and insolvencies, and what they clear."""
