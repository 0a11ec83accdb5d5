"""Posts the history of a pool that release 1.0.0 or 1.1.0 kept, which had no book."""
