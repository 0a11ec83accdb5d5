"""Reports on memos, late interest, disputes and notes."""
