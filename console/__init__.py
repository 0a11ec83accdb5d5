"""What people and programs touch. Its Python names are internal."""
