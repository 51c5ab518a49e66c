"""Exact numbers: the series function A, its differences, and the named numbers of the sources."""

from plantcap.exact.named import (
    a_coefficient,
    c_number,
    difference_of_zero,
    gould_hopper,
    noncentral_stirling,
)

__all__ = ["a_coefficient", "c_number", "difference_of_zero", "gould_hopper", "noncentral_stirling"]
