"""The three models, and everything that follows from a model's series function."""

from plantcap.models.designs import Binomial, Continuous, Schnabel
from plantcap.models.distribution import Distribution
from plantcap.models.model import Estimates, Model
from plantcap.models.results import Estimate, Interval

__all__ = [
    "Binomial",
    "Continuous",
    "Distribution",
    "Estimate",
    "Estimates",
    "Interval",
    "Model",
    "Schnabel",
]
