"""Asks a person about the cash that is not sure, and keeps asking until there is an answer."""
