"""How figures and messages are put on a page: tables, cells, and the pool's words."""
