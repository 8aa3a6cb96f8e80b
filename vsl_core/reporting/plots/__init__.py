"""Plotly figures as plain dictionaries, which are many times quicker to build than `go.Figure` and convert to it."""
