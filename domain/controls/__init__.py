"""Checks that stop a doubtful figure before it becomes cash. Each is one function, and `policy` lists them."""
