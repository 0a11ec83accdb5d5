"""Stores for running the system: the audit log, users, alerts, stalls and heartbeats."""
