"""The commands that are no action: those that write files or run processes. `declared.py` makes the others."""
