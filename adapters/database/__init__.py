"""The settlement database, on SQLite or PostgreSQL."""
