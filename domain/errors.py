"""What the rules raise."""


class BrokenInvariantError(Exception):
    """Something that must always hold does not. Trying again cannot help, and nothing may be posted."""
