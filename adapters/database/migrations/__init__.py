"""Alembic's migrations, which alone change the stored format."""
