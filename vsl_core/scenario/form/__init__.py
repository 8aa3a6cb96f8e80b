"""A scenario's settings under their names and in their units, for the page's forms and for the report."""
