"""Files that leave the system: each journal format, statements, tables, charts and the manifest."""
