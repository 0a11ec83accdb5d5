"""What people do about a balance: memos, waivers of interest, disputes and notes."""
