"""Mail: addresses, and the pool's mail server."""
