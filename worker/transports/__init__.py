"""Kombu's transports, each with one flaw mended."""
