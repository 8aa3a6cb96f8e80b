"""A controller outside the model: its file, and the lines of readings and orders that `vsl operate` exchanges.

Like the laws themselves, this needs nothing heavier than NumPy, so that the command starts at once.
"""
