"""What a column's cells mean: numbers, durations, moments, and the conditions on them."""
