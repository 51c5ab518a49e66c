"""An estimator's whole distribution."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from plantcap import validate
from plantcap.exact.series import Floats
from plantcap.performance import arguments
from plantcap.performance.applying import Function
from plantcap.performance.designs import Design
from plantcap.performance.population import Population
from plantcap.performance.results import Options
from plantcap.performance.scenario import Scenario
from plantcap.performance.summary import quantile, summarised
from plantcap.threads import one_thread
from plantcap.validate import InputError

_BARS = 60
_UNSEEN = 1e-3  # of the probability, at each end of a picture


@dataclass(frozen=True)
class SamplingDistribution:
    """The values that an estimator can take, in order, with their probabilities.

    `method` is "exact" or "simulated".
    """

    label: str
    values: Floats
    probabilities: Floats
    mean: float
    sd: float
    method: str

    def cdf(self, x: float) -> float:
        """P(estimate <= x)."""
        if math.isnan(x):
            raise InputError("x must be a number, not NaN")
        at_most = self.values <= float(x) + 1e-11 * abs(min(max(float(x), -1e300), 1e300))
        return min(float(self.probabilities[at_most].sum()), 1.0)

    def quantile(self, q: float) -> float:
        """The least x with P(estimate <= x) >= q."""
        return quantile(self.values, self.probabilities, float(validate.proportion("q", q)))

    def table(self) -> pd.Series:
        """The probabilities, as a Series indexed by the estimate."""
        return pd.Series(
            self.probabilities, pd.Index(self.values, name="estimate"), name="probability"
        )

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw a histogram, on `ax` if given, and return the axes. `style` goes to `Axes.hist`."""
        finite = self.table()[np.isfinite(self.values)]
        if finite.empty:
            raise InputError("the estimate is always infinite, so there is nothing to draw")
        share = finite.to_numpy() / finite.sum()
        low, high = (quantile(finite.index.to_numpy(), share, q) for q in (_UNSEEN, 1 - _UNSEEN))
        label = self.label
        if (infinite := 1 - finite.sum()) >= _UNSEEN / 2:
            label += f" (infinite in {infinite:.1%})"
        style = {"bins": _bin_edges(finite.index.to_numpy(), low, high), "label": label} | style
        style = {"histtype": "stepfilled", "alpha": 0.6} | style
        ax = finite.index.to_series().plot.hist(ax=ax, weights=finite.to_numpy(), **style)
        ax.set(xlabel="estimate", ylabel="probability")
        return ax

    def __repr__(self) -> str:
        summary = f"mean {self.mean:.4g}, s.d. {self.sd:.4g}, median {self.quantile(0.5):.4g}"
        return f"Sampling distribution of {self.label} ({self.method}): {summary}"


def _bin_edges(values: Floats, low: float, high: float) -> Floats:
    """Bins of a whole width for an estimate of a size, so that each holds as many whole numbers."""
    width = (high - low) / _BARS or 1.0
    if width >= 1 or np.array_equal(values, np.rint(values)):
        width = math.ceil(width)
        return np.arange(math.floor(low) - 0.5, high + width, width)
    return np.arange(low - width / 2, high + width, width)


def sampling_distribution(
    estimator: arguments.OneEstimator,
    design: Design,
    N: int | Population,
    *,
    no_recapture: str = "keep",
    rounded: bool = False,
    given: Function | None = None,
    method: str = "auto",
    vectorised: bool = False,
    replicates: int = 10_000,
    seed: int = 0,
    heterogeneity: float | None = None,
    response: float | None = None,
    rate_ratio: float | None = None,
) -> SamplingDistribution:
    """The distribution of one estimator, summed or simulated as in `evaluate`.

    >>> import plantcap as pc
    >>> found = pc.sampling_distribution("pathak", pc.Schnabel([10] * 5, plants=10), N=50)
    >>> found
    Sampling distribution of pathak (exact): mean 50, s.d. 8.789, median 49.42
    >>> round(found.cdf(50), 3)
    0.601
    """
    options = Options(rounded=bool(rounded), vectorised=bool(vectorised))
    question = arguments.checked_question(
        options, no_recapture, given, None, None, method, replicates, seed
    )
    faults = {"heterogeneity": heterogeneity, "response": response, "rate_ratio": rate_ratio}
    labelled = arguments.labelled_estimators(estimator)
    cases = arguments.checked_cases(design, N, faults, 1)
    if len(labelled) * len(cases) > 1:
        raise InputError("a sampling distribution is of one estimator, design and population")
    ((label, function),) = labelled.items()
    with arguments.naming_the_case(*cases[0]), one_thread():
        scenario = Scenario(*cases[0], question)
        scored = scenario.scores(labelled, lambda scored: scored)[label]
        row = summarised(scored)
    mean, sd = (
        (math.inf, math.inf) if scenario.can_be_infinite(function) else (row["mean"], row["sd"])
    )
    values, probabilities = _merged(scored.estimates.value, scored.probabilities)
    return SamplingDistribution(label, values, probabilities, mean, sd, scored.method)


def _merged(values: Floats, p: Floats) -> tuple[Floats, Floats]:
    """In order, with one entry for values that differ only by rounding."""
    order = np.argsort(values)
    values = values[order]
    is_new = np.append(True, ~np.isclose(values[1:], values[:-1], rtol=1e-14, atol=0))
    return values[is_new], np.add.reduceat(p[order], np.flatnonzero(is_new)) / p.sum()
