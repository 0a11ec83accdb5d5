"""The book: its accounts, its entries, the rules that post them, and which charges a payment clears."""
