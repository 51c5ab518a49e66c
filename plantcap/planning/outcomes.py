"""Distributions of (Z, X) when the catch is random, or plants and targets differ in catchability.

These are sums of positive terms in floats, over the window that carries the probability.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from plantcap import validate
from plantcap.exact.series import Floats, Ints
from plantcap.models import Schnabel

NEGLIGIBLE = 1e-22
MOST_CELLS = 2e7
MOST_SMOOTH_CELLS = 30_000  # beyond this, a smooth function needs only every few z
_ADVICE = "simulate it instead"


@dataclass(frozen=True)
class Outcomes:
    """Parallel arrays of z, x and their probability.

    One asked for as `smooth` may hold only every `stride`-th z, with its probability scaled up.
    That leaves the mean of a smooth function unchanged to about 1e-10, but not of a rounded one.
    """

    N: int
    captures: Ints
    distinct: Ints
    probabilities: Floats
    stride: int = 1


@dataclass(frozen=True)
class _Window:
    """The probabilities of start, start + 1, ..."""

    start: int
    p: Floats

    @classmethod
    def of(cls, start: int, p: Floats) -> "_Window":
        (kept,) = (p > NEGLIGIBLE).nonzero()
        return cls(start + int(kept[0]), p[kept[0] : kept[-1] + 1])

    @classmethod
    def around(cls, mean: float, variance: float, law: str, *parameters: float) -> "_Window":
        from scipy import stats  # slow to import, and most notebooks never get here

        reach = 11 * variance**0.5 + 25
        validate.affordable("this distribution", reach, 1e5, _ADVICE)
        k = np.arange(max(0, int(mean - reach)), int(mean + reach))
        return cls.of(int(k[0]), getattr(stats, law).pmf(k, *parameters))

    @property
    def values(self) -> Ints:
        return self.start + np.arange(len(self.p))

    @property
    def variance(self) -> float:
        return float(np.cov(self.values, aweights=self.p, ddof=0))

    def plus(self, other: "_Window") -> "_Window":
        return _Window.of(self.start + other.start, np.convolve(self.p, other.p))

    def times(self, n: int) -> "_Window":
        """The sum of n independent copies."""
        if n == 0:
            return _Window(0, np.ones(1))
        half = self.times(n // 2)
        return half.plus(half).plus(self) if n % 2 else half.plus(half)


def _binomial(n: int, p: float) -> _Window:
    return _Window.around(n * p, n * p * (1 - p), "binom", n, p)


def _poisson(mean: float) -> _Window:
    return _Window.around(mean, mean, "poisson", mean)


def _joint(N: int, seen: float, times: _Window, of_plants: _Window, smooth: bool) -> Outcomes:
    """X is binomial; Z adds the captures of x targets that were caught, and those of the plants."""
    caught = _Window(
        max(times.start, 1), times.p[times.values > 0] / times.p[times.values > 0].sum()
    )
    X = _binomial(N, seen)
    variance = N * times.variance + of_plants.variance
    validate.affordable("this distribution", (len(X.p) + 400) * variance**0.5, 2e8, _ADVICE)
    Z = caught.times(X.start).plus(of_plants)
    size = len(X.p) * len(Z.p)
    stride = max(1, int(variance**0.5 / 1.25)) if smooth and size > MOST_SMOOTH_CELLS else 1
    validate.affordable("this distribution", size / stride, MOST_CELLS, "ask for it as smooth")
    cells = []
    for chance in X.p:
        every = slice(-Z.start % stride, None, stride)
        cells.append((Z.values[every], chance * Z.p[every]))
        Z = Z.plus(caught)
    x = np.repeat(X.values, [len(z) for z, _ in cells])
    z, p = (np.concatenate(column) for column in zip(*cells))
    kept = p > NEGLIGIBLE
    return Outcomes(N, z[kept], x[kept], p[kept] * stride, stride)


def random_samples(
    N: int, occasions: int, p: float, plants: int = 0, rate_ratio: float = 1, smooth: bool = False
) -> Outcomes:
    """Model Mp, thesis (3.6). A plant is caught with probability `rate_ratio` times p."""
    N, R = validate.count("N", N, least=1), validate.count("plants", plants)
    t = validate.count("occasions", occasions, 1, validate.MAX_OCCASIONS)
    p, K = float(validate.proportion("p", p)), float(validate.positive("rate_ratio", rate_ratio))
    seen = -np.expm1(t * np.log1p(-p))
    return _joint(N, seen, _binomial(t, p), _binomial(t * R, min(K * p, 1)), smooth)


def continuous_time(
    N: int, theta: float, plants: int = 0, rate_ratio: float = 1, smooth: bool = False
) -> Outcomes:
    """Goudie & Ashbridge (2000), (5): a target is seen theta times on average, a plant K theta."""
    N, R = validate.count("N", N, least=1), validate.count("plants", plants)
    theta = float(validate.positive("theta", theta))
    K = float(validate.positive("rate_ratio", rate_ratio))
    return _joint(N, -np.expm1(-theta), _poisson(theta), _poisson(K * R * theta), smooth)


def fixed_samples(N: int, sizes: Sequence[int], plants: int = 0, rate_ratio: float = 1) -> Outcomes:
    """Samples of given sizes, a plant's odds of capture being `rate_ratio` times a target's."""
    model = Schnabel(sizes, plants)
    N, R, z = model.distribution(N).N, model.plants, sum(model.sizes)
    K = float(validate.positive("rate_ratio", rate_ratio))
    validate.affordable("this distribution", z**1.5, 1e9, _ADVICE)
    X = _Window(0, np.ones(1))
    for n in model.sizes:
        targets = _targets_in_sample(N, R, n, K)
        parts = []
        for drawn in range(int(targets.values[-1]) + 1):
            if drawn >= targets.start:
                parts.append((X.start, X.p * targets.p[drawn - targets.start]))
            if drawn < N:  # one more target, thesis (2.14)
                new = X.p * (N - X.values) / (N - drawn)
                X = _Window.of(X.start, np.append(X.p - new, 0) + np.append(0, new))
        start = parts[0][0]
        mixed = np.zeros(max(first + len(p) for first, p in parts) - start)
        for first, p in parts:
            mixed[first - start : first - start + len(p)] += p
        X = _Window.of(start, mixed)
    return Outcomes(N, np.full(len(X.p), z), X.values, X.p)


def _targets_in_sample(N: int, R: int, n: int, K: float) -> _Window:
    """Fisher's non-central hypergeometric distribution, by the ratios of its terms."""
    least = max(0, n - R)
    k = np.arange(least, min(n, N), dtype=float)
    log_p = np.cumsum(np.append(0, np.log((N - k) * (n - k) / ((k + 1) * (R - n + k + 1) * K))))
    p = np.exp(log_p - log_p.max())
    return _Window.of(least, p / p.sum())
