"""Looking after the whole: status, verification, backups, alerts, and who may sign in."""
