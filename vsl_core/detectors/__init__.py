"""Detector files: bytes to a grid, columns to roles, rows to one series, and a diagram fitted to it."""
