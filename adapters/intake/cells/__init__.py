"""A cell to a value: numbers, dates, quarters and codes as people write them."""
