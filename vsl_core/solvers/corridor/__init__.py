"""The corridor's two models, with their adjoints. Every run is one lane of a vector of runs."""
