"""Users and tokens, and how they prove who they are."""
