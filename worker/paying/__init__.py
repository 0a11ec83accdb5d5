"""Pays members by ACH: their bank details, and pay runs."""
