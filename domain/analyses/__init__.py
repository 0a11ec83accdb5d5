"""The Pool's published analyses. None of them moves cash."""
