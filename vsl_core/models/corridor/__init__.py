"""The corridor's two models, with their adjoints. Kernels compute eight runs at once, one in each slot of a vector."""
