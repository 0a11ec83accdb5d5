"""Stores for the bank: its statements, members' bank details, and pay runs."""
