"""Pages about who may come in: signing in, one's own account, and people."""
