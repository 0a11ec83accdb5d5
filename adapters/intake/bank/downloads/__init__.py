"""A statement that was downloaded as a table: finding it, learning its layout, and reading its lines."""
