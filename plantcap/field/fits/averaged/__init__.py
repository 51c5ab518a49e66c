"""The posterior of N, averaged over the ways in which real captures depart from equal chances.

`model` gives an individual's chances of capture, and `priors` what is believed of them beforehand.
Each kind of data is a likelihood for that model, in `histories` or `summaries`. `sampling` draws
the parameters, and `posterior` turns them into N. docs/methods.md gives the coverage.
"""

from plantcap.field.fits.averaged.posterior import Averaged, averaged

__all__ = ["Averaged", "averaged"]
