"""Kombu's transports, with the changes that we need."""
