"""The bank's files: BAI2 and CSV statements, and NACHA returns."""
