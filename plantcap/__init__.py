"""Exact, unbiased estimates of population size by mark-recapture and plant-capture.

>>> import plantcap as pc
>>> result = pc.Schnabel(sizes=[20, 16, 19, 25, 25], plants=15).estimate(distinct=23)
>>> round(result.value, 5), round(result.se, 5), result.interval().upper
(23.39998, 0.65895, 25)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from plantcap.algebra.bias import bias_formula
    from plantcap.algebra.sufficiency import rao_blackwell
    from plantcap.estimators.sequential import Sequential
    from plantcap.field.api import read
    from plantcap.field.bench import recommended
    from plantcap.models import Binomial, Continuous, Schnabel
    from plantcap.performance.designs import RandomSamples, RandomSightings
    from plantcap.performance.evaluation import evaluate
    from plantcap.performance.population import Population
    from plantcap.performance.sampling import sampling_distribution
    from plantcap.planning import plan
    from plantcap.presentation.evaluated import latex, plot
    from plantcap.validate import InputError, TooLargeError

__version__ = "0.2.0"
__all__ = [
    "Binomial",
    "Continuous",
    "InputError",
    "Population",
    "RandomSamples",
    "RandomSightings",
    "Schnabel",
    "Sequential",
    "TooLargeError",
    "bias_formula",
    "evaluate",
    "latex",
    "plan",
    "plot",
    "rao_blackwell",
    "read",
    "recommended",
    "sampling_distribution",
]

# Everything is loaded on first use, so that a command pays only for what it needs.
_HOMES = {
    "Binomial": "models",
    "Continuous": "models",
    "Schnabel": "models",
    "RandomSamples": "performance.designs",
    "RandomSightings": "performance.designs",
    "evaluate": "performance.evaluation",
    "Sequential": "estimators.sequential",
    "Population": "performance.population",
    "sampling_distribution": "performance.sampling",
    "InputError": "validate",
    "TooLargeError": "validate",
    "plan": "planning",
    "bias_formula": "algebra.bias",
    "rao_blackwell": "algebra.sufficiency",
    "latex": "presentation.evaluated",
    "plot": "presentation.evaluated",
    "read": "field.api",
    "recommended": "field.bench",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        globals()[name] = getattr(import_module(f"plantcap.{_HOMES[name]}"), name)
        return globals()[name]
    if name in ("exact", "models", "validate"):
        return import_module(f"plantcap.{name}")
    raise AttributeError(f"module 'plantcap' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
