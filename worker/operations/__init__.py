"""Looking after the whole: status, verification, backups and alerts."""
