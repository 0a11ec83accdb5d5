"""The pool's rules, as pure functions on immutable values. All rounding is in `money`. Internal."""
