"""Takes the bank's files in, decides which of their lines are new, and keeps members' bank details."""
