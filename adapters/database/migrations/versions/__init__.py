"""One revision for each stored format, oldest first. A released one is never edited."""
