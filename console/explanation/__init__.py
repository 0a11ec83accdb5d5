"""A carrier's working paper. Every figure is taken from the calculation that posts the cash."""
