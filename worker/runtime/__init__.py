"""The processes: the Celery broker and its sweeper, retries, the inbox watcher and other background chores."""
