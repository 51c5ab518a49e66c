"""The result of an estimator applied to one study, and the ways of giving it an interval."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from plantcap.exact.search import first_true
from plantcap.models import Interval, intervals


@dataclass(frozen=True)
class Fit:
    """`value` is None when the estimate does not exist, and `note` then says why."""

    value: float | None
    se: float | None = None
    interval: Interval | None = None
    note: str = ""
    log_likelihood: float | None = None
    parameters: int = 0

    def noting(self, text: str) -> "Fit":
        """The same, with one more sentence in the note."""
        return replace(self, note=f"{self.note} {text}".strip())


def absent(reason: str) -> Fit:
    """An estimate that does not exist for these data."""
    return Fit(None, note=f"Does not exist: {reason}.")


def lognormal_fit(value: float, variance: float, x: int, level: float) -> Fit:
    """An estimate of at least x, with Chao's log-normal interval."""
    value, se = max(float(value), float(x)), math.sqrt(max(variance, 0))
    return Fit(value, se, Interval(*intervals.lognormal(value, se, x, level), level, "log-normal"))


def search_limit(x: int) -> int:
    """An N so far beyond the data that a likelihood still level there is taken as unbounded."""
    return 10_000 * (x + 100)


def likelihood_fit(
    log_likelihood: Callable[[int], float], x: int, mode: int, level: float, parameters: int
) -> Fit:
    """A profile likelihood's maximum, with its curvature's s.e. and its likelihood interval."""
    best, limit = log_likelihood(mode), max(search_limit(x), 100 * mode)
    floor = best - intervals.normal_quantile(level) ** 2 / 2
    step = 1 + (mode - x) // 50
    middle = max(mode, x + step)
    left, centre, right = (log_likelihood(middle + i * step) for i in (-1, 0, 1))
    bend = 2 * centre - left - right
    se = step / math.sqrt(bend) if bend > 0 else step / max(abs(left - centre), 1e-9)
    lower = first_true(lambda N: mode <= N or log_likelihood(N) >= floor, x, mode, step)
    beyond = first_true(lambda N: limit < N or log_likelihood(N) < floor, mode + 1, mode + 1, step)
    interval = Interval(lower, math.inf if beyond > limit else beyond - 1, level, "profile")
    return Fit(mode, se, interval, log_likelihood=best, parameters=parameters)
