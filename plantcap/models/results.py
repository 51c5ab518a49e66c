"""Results that explain themselves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from plantcap import validate
from plantcap.exact import differences
from plantcap.exact.numbers import Exact
from plantcap.exact.series import Series
from plantcap.models import intervals, likelihood

METHODS = ("exact", "blaker", "mid-p", "profile", "normal", "log-normal")

NO_RECAPTURES = (
    "No marked individual was recaptured, so the data set no upper limit: the likelihood keeps "
    "rising and the maximum-likelihood estimate is infinite. The unbiased estimate is finite but "
    "probably far too low. Quote the lower limit only."
)
NONE_SEEN = (
    "No target was seen, so the estimate is 0; the upper limit says how many could be missed."
)
ZERO_SE = (
    "No target was seen beyond those that the sample sizes require, so the standard error is 0 "
    "although the size is not certain. Use the exact interval."
)


def shown(value: float, decimals: int = 1) -> str:
    """A count or an estimate as people read it."""
    if math.isinf(value):
        return "infinity"
    return f"{value:,}" if isinstance(value, int) else f"{value:,.{decimals}f}"


@dataclass(frozen=True)
class Interval:
    """Limits for N. `upper` is `math.inf` when the data set none."""

    lower: float
    upper: float
    level: float
    method: str
    note: str = ""

    def __iter__(self) -> Iterator[float]:
        return iter((self.lower, self.upper))

    def __contains__(self, N: float) -> bool:
        return self.lower <= N <= self.upper

    @property
    def span(self) -> str:
        """The limits in words."""
        if math.isinf(self.upper):
            return f"{shown(self.lower)} or more"
        return f"{shown(self.lower)} to {shown(self.upper)}"

    def __repr__(self) -> str:
        text = f"{100 * self.level:.10g}% {self.method} interval {self.span}"
        return f"{text}. {self.note}" if self.note else text


@dataclass(frozen=True)
class Estimate:
    """An estimate of N under one model. `estimator` is "pathak", "cue" or "mle"."""

    estimator: str
    value: float
    variance: float
    distinct: int
    _series: Series

    @property
    def se(self) -> float:
        """The standard error."""
        return math.sqrt(self.variance)

    @cached_property
    def exact(self) -> fmpq:
        """The estimate as a fraction. Raises `TooLargeError` if that is out of reach."""
        if self.estimator != "mle":
            return Exact(self.distinct + differences.unseen(self._series, self.distinct))
        if self._no_recaptures:
            raise validate.InputError(
                "the MLE has no exact value: with no recapture it is infinite"
            )
        return Exact(likelihood.mode(self._series, self.distinct))

    @cached_property
    def exact_variance(self) -> fmpq:
        """Berg's unbiased variance estimate, thesis (4.16), as a fraction."""
        if self.estimator == "mle":
            raise validate.InputError("the MLE's variance is an approximation, with no exact value")
        h1 = self.exact - self.distinct
        return h1 * (h1 + 1 - differences.unseen(self._series, self.distinct - 1))

    @property
    def _no_recaptures(self) -> bool:
        return self.distinct == self._series.degree

    @property
    def notes(self) -> list[str]:
        """What a degenerate outcome means; empty for an ordinary one."""
        if self._no_recaptures:
            return [NO_RECAPTURES]
        if self.distinct == 0:
            return [NONE_SEEN]
        return [ZERO_SE] if self.variance == 0 and self.distinct == self._series.least else []

    def interval(self, level: float = 0.95, method: str = "exact") -> Interval:
        """A confidence interval: "exact", "blaker", "mid-p", "profile", "normal" or "log-normal".

        Only the first two are sure to cover N at least as often as `level` says: "exact" has equal
        tails, and "blaker" lies inside it. Only "normal" can reach below the number seen. The first
        four depend on the data and not on the estimator.
        """
        exact_level = validate.proportion("level", level)
        validate.choice("method", method, METHODS)
        A, x, level = self._series, self.distinct, float(exact_level)
        if method in ("exact", "mid-p"):
            weight = fmpq(1) if method == "exact" else fmpq(1, 2)
            lower, upper = intervals.tail_limits(A, x, exact_level, weight)
        elif method == "blaker":
            lower, upper = intervals.blaker(A, x, exact_level)
        elif method == "profile":
            lower, upper = intervals.profile(A, x, level)
        elif math.isinf(self.value):
            lower, upper = x, math.inf
        elif method == "normal":
            lower, upper = intervals.normal(self.value, self.se, level)
        else:
            lower, upper = intervals.lognormal(self.value, self.se, x, level)
        notes = []
        if lower < x:
            notes.append(f"It reaches below the {x:,} individuals seen; prefer the exact interval.")
        if self._no_recaptures:
            upper = math.inf
            notes.append("With no recapture the data set no upper limit.")
        elif lower == upper and self.variance == 0 and method.endswith("normal"):
            notes.append("It has no width because the standard error is 0; use the exact interval.")
        return Interval(lower, upper, level, method, " ".join(notes))

    def __repr__(self) -> str:
        head = f"{self.estimator} estimate {shown(self.value, 2)} (s.e. {shown(self.se, 3)})"
        return "\n".join([f"{head} from {self.distinct:,} distinct targets", *self.notes])
