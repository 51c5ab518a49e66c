"""The distribution of X: P(X = x) = C(N, x) D(x)/A(N), thesis (2.6)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import arb, fmpq

from plantcap import validate
from plantcap.exact import differences
from plantcap.exact.numbers import Exact
from plantcap.exact.series import Floats, Ints, Series, binomial, precision
from plantcap.models.methods import unseen_range

if TYPE_CHECKING:
    import pandas as pd

NEGLIGIBLE = 1e-18  # a probability at the edge of the window, relative to the largest
MAX_WINDOW = 2_000_000
WHOLE_RANGE = 40  # a range this short is kept whole


@dataclass(frozen=True)
class Distribution:
    """The number X of distinct targets seen when there are N.

    `distinct` and `probabilities` are arrays over the window of x that carries the probability;
    `exact` has every probability as a fraction.
    """

    N: int
    _series: Series

    @property
    def captures(self) -> int:
        """z, which the model holds fixed."""
        return self._series.degree

    @cached_property
    def exact(self) -> dict[int, fmpq]:
        """x -> P(X = x). Raises `TooLargeError` if that is out of reach."""
        A, N = self._series, self.N
        top = min(N, A.degree)
        cost = (top + 1) * A.bits(N) / differences.MAX_HELD_BITS
        validate.affordable("this exact distribution", cost, 1, "use `probabilities`")
        D, total = differences.row(A, top), A(N)
        return {x: Exact(binomial(N, x) * D[x], total) for x in range(A.least, top + 1)}

    @cached_property
    def _mean_and_variance(self) -> tuple[float, float]:
        """From the chances A(N-1)/A(N) and A(N-2)/A(N) of missing one or two given targets."""
        A, N = self._series, self.N
        with precision(3 * A.log_bits(N)):
            miss = [arb(1)]
            for m in (N, N - 1):
                above, below = A.step(m, arb(1)) if m > A.least else (1, 0)
                miss.append(miss[-1] * below / above)
            unseen = N * miss[1]
            variance = unseen + N * (N - 1) * miss[2] - unseen * unseen
            return float(N - unseen), max(float(variance), 0.0)

    @property
    def mean(self) -> float:
        """E[X]."""
        return self._mean_and_variance[0]

    @property
    def variance(self) -> float:
        """Var[X]."""
        return self._mean_and_variance[1]

    @property
    def sd(self) -> float:
        """The standard deviation of X."""
        return math.sqrt(self.variance)

    @cached_property
    def _window(self) -> tuple[Ints, Floats]:
        A, N = self._series, self.N
        least, most = A.least, min(N, A.degree)
        reach = WHOLE_RANGE if most - least <= WHOLE_RANGE else int(9.5 * self.sd) + 14
        while True:
            low, high = max(least, int(self.mean) - reach), min(most, int(self.mean) + reach)
            validate.affordable("this distribution", high - low, MAX_WINDOW, "use its mean and sd")
            x = np.arange(low, high + 1)
            # P(x - 1)/P(x) = h1(x)/(N - x + 1); h1 underflows when all are surely seen.
            h1 = np.maximum(unseen_range(A, low, high)[0][1:], np.finfo(float).tiny)
            log_p = np.concatenate([[0], np.cumsum(np.log(float(N) - x[1:] + 1) - np.log(h1))])
            p = np.exp(log_p - log_p.max())
            if (low == least or p[0] < NEGLIGIBLE) and (high == most or p[-1] < NEGLIGIBLE):
                return x, p / p.sum()
            reach += reach // 2

    @property
    def distinct(self) -> Ints:
        """The values of x in the window."""
        return self._window[0]

    @property
    def probabilities(self) -> Floats:
        """P(X = x) for each of `distinct`."""
        return self._window[1]

    def pmf(self, x: int) -> float:
        """P(X = x); 0 outside the window."""
        return float(self.probabilities[self.distinct == validate.count("x", x)].sum())

    def cdf(self, x: int) -> float:
        """P(X <= x)."""
        return float(self.probabilities[self.distinct <= validate.count("x", x)].sum())

    def quantile(self, q: float) -> int:
        """The least x with P(X <= x) >= q."""
        below = np.cumsum(self.probabilities)[:-1]
        return int(self.distinct[np.searchsorted(below, float(validate.proportion("q", q)))])

    def table(self) -> "pd.Series":
        """The probabilities as a pandas Series indexed by x."""
        import pandas as pd

        index = pd.Index(self.distinct, name="distinct targets seen, x")
        return pd.Series(self.probabilities, index=index, name="probability")

    def plot(self, ax: Any = None) -> Any:
        """Draw the probabilities, on `ax` if given, and return the axes."""
        table = self.table()
        visible = table[table > 1e-5 * table.max()]
        return visible.plot(ax=ax, drawstyle="steps-mid", marker=".", ylabel="probability")

    def __repr__(self) -> str:
        return f"Distribution of X when N = {self.N:,}: mean {self.mean:.3f}, s.d. {self.sd:.3f}"
