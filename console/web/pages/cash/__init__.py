"""The pages for the bank: its lines, the open questions, and pay runs."""
