"""The database, on SQLite or PostgreSQL. `engine` opens a transaction, and each folder has one stage's stores."""
