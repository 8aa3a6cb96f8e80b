"""Last stage: the flows and speeds of each place."""
