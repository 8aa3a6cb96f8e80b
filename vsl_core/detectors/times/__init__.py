"""Third stage: the moment of each row, and an even run of intervals."""
