"""Links the bank's lines, recorded payments and the pay runs' entries: by itself when that is sure, or by a person."""
