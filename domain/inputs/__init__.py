"""What the pool is given: each table's rows, their versions and amendments, and members' mergers and failures."""
