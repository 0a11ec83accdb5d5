"""The use cases, and the thin Celery tasks that call them. Internal."""
