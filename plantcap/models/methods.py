"""Floating-point inference at any size: three methods, and the choice between them."""

from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb

from plantcap.exact import differences
from plantcap.exact.search import first_true
from plantcap.exact.series import Floats, Series, precision
from plantcap.models.contour import Contour, DoubtfulError
from plantcap.threads import one_thread
from plantcap.validate import affordable

FEW = 40  # recaptures, unseen or terms, up to which a finite sum replaces the contour
SMALL_ROW = 1e-3  # the cost up to which a whole exact row is quicker than the contour
ONE_SUM = 2e-4  # the cost of a row that takes as long as one `FewUnseen`


class FewRecaptures:
    """The exact expansion at infinity, which has z - x + 1 terms."""

    def __init__(self, A: Series, x: int) -> None:
        self.A, self.x = A, x
        self.a = differences.top_coefficients(A, x - 2)  # a(x - 2), ..., a(z)

    def _moments(self, i: int) -> tuple[float, float]:
        h1, h2 = self.a[i + 1] / self.a[i + 2], self.a[i] / self.a[i + 2]
        return float(h1), float(h1**2 + h1 - h2)  # thesis (4.16)

    def moments(self) -> tuple[float, float]:
        """h1 and Berg's variance at x."""
        return self._moments(0)

    def nearby(self, lowest: int, highest: int) -> tuple[int, Floats, Floats]:
        """The same from x up to `highest`, as `Contour.nearby`."""
        h1, variance = np.array([self._moments(i) for i in range(highest - self.x + 1)]).T
        return self.x, h1, variance

    def tails(self, N: int) -> tuple[arb, arb]:
        """P(X > x | N) and P(X = x | N), from thesis (2.6)."""
        with precision(self.A.log_bits(N) + 64):
            term = self.A.log_likelihood(N, self.x).exp()
            at, beyond = term * self.a[2], arb(0)
            for y, a in enumerate(self.a[3:], start=self.x):
                term *= N - y
                beyond += term * a
            return beyond, at


class FewUnseen:
    """The alternating sum from m = x downwards, in balls, cut where its terms are negligible."""

    def __init__(self, A: Series, x: int) -> None:
        self.A, self.x, self.bits = A, x, 256
        while not self._sum_is_accurate():
            self.bits *= 2

    def _sum_is_accurate(self) -> bool:
        A, x = self.A, self.x
        with precision(self.bits):
            self.terms = T = [arb(1)]  # T_(x-k)/T_x
            tiny = arb(2) ** -self.bits
            for k in range(1, x - A.least + 1):
                affordable("this estimate", k * self.bits, 2e8, "no method here can vouch for it")
                above, below = A.step(x - k + 1, arb(1))
                T.append(T[-1] * below * (k - x - 1) / (above * k))
                if abs(T[-1]) < tiny * min(arb(1), abs(T[1]).mid()):
                    # The terms now shrink and alternate, so this one bounds all the rest.
                    T[-1] = T[-1].union(arb(0))
                    break
            self.total = sum(T, start=arb(0))
            self.h1 = -sum((k * t for k, t in enumerate(T)), start=arb(0)) / self.total
            h2 = sum((k * k * t for k, t in enumerate(T)), start=arb(0)) / self.total
            self.variance = self.h1 * self.h1 - h2
            return all(v.rel_accuracy_bits() > 100 for v in (self.total, self.h1, self.variance))

    def moments(self) -> tuple[float, float]:
        """h1 and Berg's variance at x."""
        return float(self.h1), float(self.variance)

    def nearby(self, lowest: int, highest: int) -> tuple[int, Floats, Floats]:
        """This method serves one x only."""
        return self.x, np.array([float(self.h1)]), np.array([float(self.variance)])

    def tails(self, N: int) -> tuple[arb, arb]:
        """P(X > x | N) and P(X = x | N); P(X <= x | N) weights T_m by (N - x)/(N - m)."""
        A, x = self.A, self.x
        with precision(self.bits + A.log_bits(N)):
            scale = (A.log_likelihood(N, x) - A.log_likelihood(x, x)).exp()
            if x == N:
                return arb(0), self.total
            at_most = sum((t / (N - x + k) for k, t in enumerate(self.terms)), start=arb(0))
            return 1 - at_most * (N - x) * scale, self.total * scale


Method = FewRecaptures | FewUnseen | Contour


def _missed(A: Series, x: Any) -> Any:
    """The number expected to be missed if N were x, for x above the least."""
    return x * np.exp(-A.log_step(x))


@lru_cache(maxsize=256)
def method(A: Series, x: int) -> Method:
    """The method that suits this outcome."""
    if x - A.least <= FEW:
        return FewUnseen(A, x)
    if A.degree - x <= FEW:
        return FewRecaptures(A, x)
    if _missed(A, x) <= FEW:
        return FewUnseen(A, x)
    try:
        return Contour(A, x)
    except DoubtfulError:
        return FewUnseen(A, x)


def _summed_singly(A: Series, lowest: int, highest: int) -> int:
    """About how many of these x need a `FewUnseen` each."""
    start = max(lowest, A.least + 1)
    return first_true(lambda x: x > highest or _missed(A, x) > FEW, start) - start


@lru_cache(maxsize=64)
@one_thread()
def unseen_range(A: Series, lowest: int, highest: int) -> tuple[Floats, Floats]:
    """h1 and Berg's variance for every x from `lowest` to `highest`."""
    cost = differences.row_cost(A, highest)
    if cost < SMALL_ROW or cost < min(ONE_SUM * _summed_singly(A, lowest, highest), 1):
        D = [0, 0, *map(int, differences.row(A, highest))]
        rows = []
        for x in range(lowest, highest + 1):
            h1, h2, d = x * D[x + 1], x * (x - 1) * D[x], D[x + 2]
            rows.append((h1 / d, (h1 * h1 + (h1 - h2) * d) / (d * d)))
        result = np.array(rows).T
    else:
        result = np.full((2, highest - lowest + 1), np.nan)
        stride = 0
        while len(missing := np.flatnonzero(np.isnan(result[0]))):
            # Aim inside the gap, since a contour reaches both ways.
            x = lowest + int(missing[min(stride, (len(missing) - 1) // 2)])
            x = lowest + int(missing[0]) if A.degree - x <= FEW else x
            first, *values = method(A, x).nearby(lowest, highest)
            result[:, first - lowest : first - lowest + len(values[0])] = values
            stride = (x - first) * 3 // 4
    result.flags.writeable = False
    return result[0], result[1]
