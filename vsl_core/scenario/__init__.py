"""The one validated description of a problem, and its files."""
