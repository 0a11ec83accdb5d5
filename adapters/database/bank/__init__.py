"""Stores for the bank: its statements, their links to the book, open questions, members' details, and pay runs."""
