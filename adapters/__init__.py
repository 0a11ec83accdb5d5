"""The outside world: the database, files in and out, the inbox and settings. Internal."""
