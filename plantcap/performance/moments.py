"""Moments of any estimator under a model, with the treatment of X = z explicit.

`no_recapture` says what the outcome X = z counts for:

- "keep": its own estimate, which gives the unconditional moments;
- "condition": nothing, the other outcomes being rescaled (Gormley & Goudie 2013, Table 1);
- "zero": an estimate of zero, with no rescaling (thesis Chapter 2).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import ArrayLike

from plantcap import validate
from plantcap.exact.numbers import as_exact
from plantcap.performance.rationals import to_fmpq
from plantcap.performance.results import Applied
from plantcap.performance.summary import Scored, summarised
from plantcap.validate import InputError

TREATMENTS = ("keep", "condition", "zero")


@dataclass(frozen=True)
class Moments:
    """`mean`, `variance`, `bias` and `mse` are fractions from `exact_moments`, else floats."""

    N: int
    mean: Any
    variance: Any

    @property
    def sd(self) -> float:
        """The standard deviation."""
        return math.sqrt(float(self.variance))

    @property
    def bias(self) -> Any:
        """The mean less N."""
        return self.mean - self.N

    @property
    def mse(self) -> Any:
        """The mean square error."""
        return self.variance + self.bias**2

    @property
    def rmse(self) -> float:
        """The root mean square error."""
        return math.sqrt(float(self.mse))

    def __repr__(self) -> str:
        return f"mean {float(self.mean):.4f}, s.d. {self.sd:.4f} when N = {self.N:,}"


def _moments(N: int, weights: Any, estimates: Applied, kept: Any, no_recapture: str) -> Moments:
    """`estimates` are of the `kept` outcomes. The others are left out, or count as zero."""
    exact = weights.dtype == object
    if no_recapture == "zero":
        weights = np.append(weights[kept], weights[~kept])
        estimates = estimates.mapped(lambda values: np.append(values, [0] * (~kept).sum()))
    else:
        weights = weights[kept]
    if not len(weights):
        raise InputError("this design never gives a recapture, so there is nothing to condition on")
    p = np.maximum(weights.astype(float), np.finfo(float).tiny)
    truth = Applied(np.full(len(p), float(N)), np.full(len(p), fmpq(N)))
    row = summarised(Scored(p, estimates, truth, weights=weights if exact else None))
    if not exact:
        return Moments(N, row["mean"], row["sd"] ** 2)
    return Moments(N, as_exact(row["mean"]), as_exact(row["mse"]) - as_exact(row["bias"]) ** 2)


def exact_moments(law: Any, estimator: Callable[..., Any], no_recapture: str) -> Moments:
    """The moments of estimator(x), or of estimator(x, y) under `joint_law`, as fractions.

    >>> from plantcap import Schnabel
    >>> model = Schnabel([4, 4, 4])
    >>> exact_moments(model.distribution(10), lambda x: model.estimate(x).exact, "keep").mean
    10
    """
    keeps_all = validate.choice("no_recapture", no_recapture, TREATMENTS) == "keep"
    outcomes = np.array(list(law.exact)).reshape(len(law.exact), -1)
    kept = keeps_all | (outcomes[:, 0] < law.captures)
    fractions = []
    for outcome in outcomes[kept].tolist():
        value = estimator(*outcome)
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(f"the estimator gave {value} when x = {outcome[0]}, not a fraction")
        fractions.append(to_fmpq(value))
    estimates = Applied(np.array(fractions, dtype=float), np.array(fractions, dtype=object))
    weights = np.array(list(map(fmpq, law.exact.values())))
    return _moments(law.N, weights, estimates, kept, no_recapture)


def moments(law: Any, values: ArrayLike, no_recapture: str) -> Moments:
    """The same in floats, at any size: `values` holds the estimate at each of `law.distinct`."""
    keeps_all = validate.choice("no_recapture", no_recapture, TREATMENTS) == "keep"
    p, estimates = law.probabilities, np.asarray(values, dtype=float)
    if estimates.shape != p.shape:
        raise InputError(
            f"values has {estimates.size:,} entries, but the distribution has {p.size:,} outcomes"
        )
    kept = keeps_all | (law.distinct < law.captures)
    return _moments(law.N, p, Applied(estimates[kept]), kept, no_recapture)
