"""Checks that stop a doubtful figure before it becomes cash. Each is one function, and `policy` lists them.

`control`, `change` and `movements` are what the checks are built from. The other modules hold checks, by subject.
"""
