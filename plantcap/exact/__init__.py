"""Exact numbers: the series function A, its differences, and the named numbers of the sources."""
