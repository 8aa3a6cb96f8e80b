"""Control laws: readings of detector stations go in, and orders for signs and meters come out.

A law knows no traffic model, and needs nothing heavier than NumPy. It works in the road's own units, with times in
hours. Every array has a row for each run, so that one call can steer many simulated days.
"""
