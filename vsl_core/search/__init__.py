"""Ways to look for a good plan. They run on a normalised solver and know nothing of scenarios."""
