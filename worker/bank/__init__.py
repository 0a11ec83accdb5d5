"""Takes the bank's files in, and matches their lines to payments."""
