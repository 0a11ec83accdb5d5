"""Reports on what the pool costs its members and the market. None of them moves cash."""
