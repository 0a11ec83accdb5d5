"""A closed quarter's files: drawing them on every core, publishing them together, and checking them later."""
