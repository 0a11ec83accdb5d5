"""The pool's rules, as pure functions on immutable values. Internal: see docs/interface.md."""
