"""Says what a change does, by watching it in a transaction that is then rolled back."""
