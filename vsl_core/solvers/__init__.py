"""The LWR solvers, each with its gradient. They work in driven speeds and in densities over all lanes."""
