"""The use cases, a folder for each stage. `tasks` lists the Celery tasks that call them. Internal."""
