"""The bank's lines and returns: what each says, and when two records may be of the same cash."""
