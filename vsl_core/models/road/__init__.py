"""The single road: the LWR model, solved exactly or by Godunov's scheme, each with its gradient.

Its solvers work in driven speeds and in densities over all lanes.
"""
