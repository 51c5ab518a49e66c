"""What every model can do, written once in terms of its series function."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from flint import fmpq, fmpz
from numpy.typing import ArrayLike

from plantcap import validate
from plantcap.exact import differences
from plantcap.exact.numbers import Exact
from plantcap.exact.series import Floats, Ints, Series
from plantcap.models import likelihood
from plantcap.models.distribution import MAX_WINDOW, Distribution
from plantcap.models.methods import method, unseen_range
from plantcap.models.results import Estimate
from plantcap.validate import InputError


class Estimates(NamedTuple):
    """One estimator's values and variance estimates on many outcomes."""

    value: Floats
    variance: Floats

    @property
    def se(self) -> Floats:
        """The standard errors."""
        return np.sqrt(self.variance)


class Model(ABC):
    """A sampling design under which X, the number of distinct targets seen, is sufficient."""

    estimator: ClassVar[str]
    plants: int

    @abstractmethod
    def _build_series(self) -> Series: ...

    @cached_property
    def _series(self) -> Series:
        return self._build_series()

    @property
    def possible(self) -> range:
        """The values that X can take if the population is large enough."""
        return range(self._series.least, self._series.degree + 1)

    def checked(self, distinct: object) -> int:
        """Return `distinct` as an int, or say why this design cannot give it."""
        x, A = validate.count("distinct", distinct), self._series
        if x > A.degree:
            raise InputError(f"distinct is {x:,}, more than the {A.degree:,} captures")
        if x < A.least:
            raise InputError(
                f"distinct is {x:,}, but these captures, with {self.plants:,} plants, "
                f"must include at least {A.least:,} targets"
            )
        return x

    def _checked_array(self, distinct: ArrayLike) -> Ints:
        xs = np.atleast_1d(distinct)
        if xs.dtype.kind not in "iu" or xs.ndim != 1 or not xs.size:
            raise InputError("distinct must be a list of one or more whole numbers")
        span = self.checked(xs.max()) - self.checked(xs.min())
        validate.affordable("this range of estimates", span, MAX_WINDOW, "ask for fewer")
        return xs.astype(np.int64)

    def estimate(self, distinct: int) -> Estimate:
        """x + h1(x), with Berg's variance: thesis (2.10), (4.16). Unbiased whenever N <= z."""
        x = self.checked(distinct)
        h1, variance = method(self._series, x).moments()
        return Estimate(self.estimator, x + h1, variance, x, self._series)

    def estimates(self, distinct: ArrayLike) -> Estimates:
        """`estimate` for an array of neighbouring x, such as a distribution's window."""
        xs = self._checked_array(distinct)
        low = int(xs.min())
        h1, variance = unseen_range(self._series, low, int(xs.max()))
        return Estimates(xs + h1[xs - low], variance[xs - low])

    def mle(self, distinct: int) -> Estimate:
        """The whole number that maximises the likelihood; the smaller, if two tie.

        Its variance comes from the likelihood's curvature. Both are infinite with no recapture.
        """
        x, A = self.checked(distinct), self._series
        if x == A.degree:
            return Estimate("mle", math.inf, math.inf, x, A)
        return Estimate("mle", likelihood.mode(A, x), likelihood.curvature_variance(A, x), x, A)

    def mles(self, distinct: ArrayLike) -> Floats:
        """The value of `mle` for an array of x."""
        return likelihood.modes(self._series, self._checked_array(distinct))

    def log_likelihood(self, distinct: int, N: Iterable[int]) -> Floats:
        """The log-likelihood at each N, less its greatest value; minus infinity below x."""
        x = self.checked(distinct)
        sizes = [validate.count("N", size, most=validate.MAX_POPULATION) for size in N]
        return np.array(
            [float(likelihood.log_ratio(self._series, x, n)) if n >= x else -np.inf for n in sizes]
        )

    def distribution(self, N: int) -> Distribution:
        """The distribution of X when there are N targets."""
        return Distribution(self._population(N), self._series)

    def _population(self, N: object) -> int:
        size = validate.count("N", N, most=validate.MAX_POPULATION)
        if size < (least := self._series.least):
            raise InputError(f"N is {size:,}, but these captures need at least {least:,} targets")
        return size

    def chance_of_at_most(self, distinct: int, N: int) -> float:
        """P(X <= x | N), to about twelve decimal places."""
        x, N = self.checked(distinct), self._population(N)
        if x >= N:
            return 1.0
        return min(max(1 - float(method(self._series, x).tails(N)[0]), 0.0), 1.0)

    def bias(self, N: int) -> float:
        """The exact bias of `estimate`: zero for N <= z, and -(N - z) P(X = z | N) beyond."""
        N, z = self._population(N), self._series.degree
        return -(N - z) * math.exp(likelihood.log_ratio(self._series, z, N)) if z < N else 0.0

    def coverage(self, distinct: int) -> float:
        """Estimate X/N, the share of the targets that was seen.

        With plants this is the chance, given x, that a particular plant was seen,
        1 - D_(R-1)(x)/D_R(x), whose mean is exactly E[X/N]. Without plants it is x times
        Pathak's estimate of 1/N, thesis (6.13).
        """
        x, A = self.checked(distinct), self._series
        if self.plants:
            # D_R(x) = D_(R-1)(x) + D_(R-1)(x + 1) turns the ratio into an estimate of N.
            fewer, y = self._series_with_one_plant_fewer(), x + 1
        elif x <= 300 or x == A.least:
            return float(x * self.inverse_estimate(x))
        else:
            fewer, y = A.without_root_zero(), x
        return 0.0 if y > fewer.degree else y / (y + method(fewer, y).moments()[0])

    def _series_with_one_plant_fewer(self) -> Series:
        return self._series.shifted(-1)

    def inverse_estimate(self, distinct: int) -> fmpq:
        """The estimate of 1/N of thesis (6.13) and (6.16). With plants it aims at N/(N + R)^2."""
        total, weighted = fmpz(0), fmpq(0)
        for m, T in differences.terms(self._series, self.checked(distinct)):
            total += T
            if m:
                weighted += fmpq(m * T, (m + self.plants) ** 2)
        return Exact(weighted / total)
