"""Detector files to stations, in four stages with a folder each: `opening`, `table`, `times` and `traffic`.

Polars splits the text and converts whole columns. Our own code recognises what they are from samples, and checks them.
"""
