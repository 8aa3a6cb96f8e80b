"""Searches over plans whose values are the few that signs and meters can show."""
