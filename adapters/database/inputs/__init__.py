"""Stores for what was delivered: the files, their versions, and the versions' rows."""
