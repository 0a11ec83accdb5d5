"""What the pool keeps about collecting: its terms, late interest, disputes and notes."""
