"""Shows what a delivery or a withdrawal would do, by doing it in a transaction that is rolled back."""
