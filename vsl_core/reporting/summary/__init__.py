"""Results in words and numbers, the same on the page, in the report and on the terminal."""
