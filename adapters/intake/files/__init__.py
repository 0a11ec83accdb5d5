"""Bytes to sheets: each kind of file, opened as a grid of cells."""
