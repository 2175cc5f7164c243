"""What a cell means: one parser of numbers, and one of dates."""
