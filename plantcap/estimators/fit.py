"""The result of an estimator applied to one study, and the ways of giving it an interval."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from scipy.special import betaln, gammaln

from plantcap.exact.search import first_true
from plantcap.models import Interval, intervals


@dataclass(frozen=True)
class Fit:
    """`value` is None when the estimate does not exist, and `note` then says why.

    `se` is None where its formula breaks down, as most do when the estimate is the number seen.
    An `unbounded` estimate does not exist because it would be infinite.
    """

    value: float | None
    se: float | None = None
    interval: Interval | None = None
    note: str = ""
    log_likelihood: float | None = None
    parameters: int = 0
    unbounded: bool = False

    def __post_init__(self) -> None:
        """The three figures often come from different formulas. Never let them contradict."""
        if self.value is None or self.interval is None:
            return
        lower, upper = self.interval
        if not lower - 0.5 <= self.value <= upper + 0.5:  # the limits may be whole numbers
            size = round(self.value)
            lower, upper = min(lower, size), max(upper, size)
            object.__setattr__(self, "interval", replace(self.interval, lower=lower, upper=upper))
        if self.se is not None and (self.se > 0.5 if lower == upper else self.se == 0):
            object.__setattr__(self, "se", None)

    def noting(self, text: str) -> "Fit":
        """The same, with one more sentence in the note."""
        return replace(self, note=f"{self.note} {text}".strip())


def absent(reason: str, unbounded: bool = False) -> Fit:
    """An estimate that does not exist for these data."""
    return Fit(None, note=f"Does not exist: {reason}.", unbounded=unbounded)


NO_MAXIMUM = absent("with no recapture the likelihood rises for ever", unbounded=True)
NO_RECAPTURE = absent("no marked individual was seen again", unbounded=True)


def at_least_seen(value: float, se: float, interval: Interval, x: int) -> Fit:
    """For a formula that can fall below the number seen, as N cannot."""
    note = f"The formula gives {value:,.1f}, so it is raised to the number seen."
    return Fit(max(value, float(x)), se, interval, note if value < x - 1e-9 else "")


def lognormal_fit(value: float, variance: float, x: int, level: float) -> Fit:
    """An estimate of at least x, with Chao's log-normal interval."""
    value, se = max(float(value), float(x)), math.sqrt(max(variance, 0))
    return Fit(value, se, Interval(*intervals.lognormal(value, se, x, level), level, "log-normal"))


def search_limit(x: int) -> int:
    """An N so far beyond the data that a likelihood still level there is taken as unbounded."""
    return 10_000 * (x + 100)


def log_falling(N: Any, x: int) -> Any:
    """log N!/(N - x)!, without a difference of large numbers."""
    return gammaln(x) - betaln(N - x + 1, x) if x else 0.0


def likelihood_drop(level: float) -> float:
    """How far below its maximum the log-likelihood is at the ends of the interval."""
    return intervals.normal_quantile(level) ** 2 / 2


def curvature_sizes(x: int, mode: int) -> range:
    """The three N at which `likelihood_fit` measures the curvature."""
    step = 1 + (mode - x) // 50
    return range(max(mode - step, x), max(mode, x + step) + step + 1, step)


def likelihood_fit(
    log_likelihood: Callable[[int], float], x: int, mode: int, level: float, parameters: int
) -> Fit:
    """A profile likelihood's maximum, with its curvature's s.e. and its likelihood interval."""
    best, limit = log_likelihood(mode), max(search_limit(x), 100 * mode)
    floor, sizes = best - likelihood_drop(level), curvature_sizes(x, mode)
    step, (left, centre, right) = sizes.step, map(log_likelihood, sizes)
    bend = 2 * centre - left - right
    # At x the likelihood is cut off on a slope, where its curvature says nothing of its width.
    se = step / math.sqrt(bend) if bend > 0 and mode > x else None
    lower = first_true(lambda N: mode <= N or log_likelihood(N) >= floor, x, mode, step)
    beyond = first_true(lambda N: limit < N or log_likelihood(N) < floor, mode + 1, mode + 1, step)
    interval = Interval(lower, math.inf if beyond > limit else beyond - 1, level, "profile")
    return Fit(mode, se, interval, log_likelihood=best, parameters=parameters)
