"""Searches over plans whose values may be any number within bounds."""
