"""The series function A(N) of a factorial series distribution (Berg 1974).

In every model A is a product of binomial coefficients, hence a polynomial with real roots:

    A(N) = product of C(scale * N + offset, size) ** power.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from threading import RLock
from typing import Any, NamedTuple, TypeVar

import numpy as np
from flint import acb, arb, ctx, fmpq, fmpz
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Ball = TypeVar("Ball", arb, acb)

_PRECISION_LOCK = RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Set FLINT's working precision, which all threads share, for one block."""
    with _PRECISION_LOCK, ctx.workprec(bits):
        yield


class Factor(NamedTuple):
    """C(scale * N + offset, size) ** power."""

    scale: int
    offset: int
    size: int
    power: int = 1


@dataclass(frozen=True)
class Series:
    """A series function. Build one with `of_samples`, `of_occasions` or `of_sightings`."""

    factors: tuple[Factor, ...]

    @classmethod
    def of(cls, factors: Iterable[Factor]) -> "Series":
        """Merge equal factors and drop the trivial ones."""
        powers: Counter[tuple[int, int, int]] = Counter()
        for scale, offset, size, power in factors:
            powers[scale, offset, size] += power
        return cls(tuple(Factor(*key, p) for key, p in sorted(powers.items()) if p and key[2]))

    @classmethod
    def of_samples(cls, n: Sequence[int], R: int, losses: Sequence[int] = ()) -> "Series":
        """Product of C(N + R - d_j, n_j), d_j being the losses before sample j: thesis (2.2)."""
        removed = accumulate(losses or [0] * len(n), initial=0)
        return cls.of(Factor(1, R - d, size) for size, d in zip(n, removed))

    @classmethod
    def of_occasions(cls, z: int, t: int, R: int) -> "Series":
        """C(t(N + R), z): thesis (3.2)."""
        return cls.of([Factor(t, t * R, z)])

    @classmethod
    def of_sightings(cls, z: int, KR: fmpq) -> "Series":
        """(N + KR)^z, times the power of KR's denominator that makes it whole."""
        return cls.of([Factor(int(KR.q), int(KR.p), 1, z)])

    @cached_property
    def degree(self) -> int:
        """z, the number of captures, which is also the most that X can be."""
        return sum(f.size * f.power for f in self.factors)

    @cached_property
    def least(self) -> int:
        """c, the least N with A(N) > 0, which is also the least that X can be."""
        return max([0, *(-((f.offset - f.size) // f.scale) for f in self.factors)])

    def __call__(self, N: int) -> fmpz:
        """A(N); zero where a sample could not be drawn."""
        if self.least > N:
            return fmpz(0)
        return math.prod(
            (binomial(s * N + o, n) ** p for s, o, n, p in self.factors), start=fmpz(1)
        )

    def bits(self, N: int) -> float:
        """About how long A(N) is, for bounding work before it starts."""
        total = 64.0
        for s, o, n, p in self.factors:
            top = max(s * N + o, n)
            k = min(n, top - n)
            total += p * k * math.log2(math.e * top / k) if k else 0
        return total

    def shifted(self, plants: int) -> "Series":
        """The series of the same samples with `plants` more plants."""
        return Series.of(f._replace(offset=f.offset + plants * f.scale) for f in self.factors)

    def without_root_zero(self) -> "Series":
        """A(N)/N up to a constant, for a study without plants."""
        first = next(f for f in self.factors if f.offset == 0)
        reduced = Factor(first.scale, -1, first.size - 1)
        return Series.of([*self.factors, first._replace(power=-1), reduced])

    @cached_property
    def _steps(self) -> list[tuple[int, int, int, int]]:
        """A(N)/A(N-1) is the product of ((sN + top)/(sN + top - gap))^p over these terms."""
        return [(s, o - i, max(s, n), p) for s, o, n, p in self.factors for i in range(min(s, n))]

    @cached_property
    def _step_columns(self) -> Floats:
        return np.array(self._steps, dtype=float).reshape(-1, 4).T

    @cached_property
    def step_terms(self) -> int:
        """How many small ratios make up one `step`, counting repeats."""
        return sum(term[3] for term in self._steps)

    def step(self, N: int, one: Any = 1) -> tuple[Any, Any]:
        """A(N)/A(N-1) as numerator and denominator, of the same number type as `one`."""
        above = below = one
        for s, top, gap, p in self._steps:
            y = one * (s * N + top)
            above, below = above * y**p, below * (y - gap) ** p
        return above, below

    def log_step(self, N: ArrayLike) -> Any:
        """log A(N)/A(N-1) in floats, for N > `least`, free of cancellation."""
        s, top, gap, p = self._step_columns
        return np.log1p(gap / (np.multiply.outer(N, s) + (top - gap))) @ p

    @cached_property
    def _gammas(self) -> list[tuple[int, int, int]]:
        weights: Counter[tuple[int, int]] = Counter()
        for s, o, n, p in self.factors:
            if n > 1:
                weights[s, o + 1] += p
                weights[s, o + 1 - n] -= p
        return [(s, shift, p) for (s, shift), p in weights.items() if p]

    def log_monic(self, w: Ball) -> Ball:
        """log of A(w) divided by its leading coefficient, as a real or complex ball."""
        total = w * 0
        for s, shift, p in self._gammas:
            total += (w * s + shift).lgamma() * p
        for s, o, n, p in self._singles_and_scaled:
            if n == 1:
                total += (w * s + o).log() * p
            total -= arb(s).log() * (n * p)
        return total

    @cached_property
    def _singles_and_scaled(self) -> list[Factor]:
        return [f for f in self.factors if f.size == 1 or f.scale > 1]

    def log_bits(self, N: int) -> int:
        """The precision at which `log_monic` near N is good to about 70 binary places."""
        return 78 + (self._reach[0] * (N + 2) + self._reach[1]).bit_length()

    @cached_property
    def _reach(self) -> tuple[int, int]:
        slope = 1 + sum(f.scale * f.power for f in self.factors)
        return slope, sum(abs(f.offset) * f.power for f in self.factors)

    def log_likelihood(self, N: int, x: int) -> arb:
        """log of N!/(N-x)!/A(N) with A monic (thesis (2.7)), at the working precision."""
        w = arb(N)
        return (w + 1).lgamma() - arb(N - x + 1).lgamma() - self.log_monic(w)


def factorial(n: int) -> fmpz:
    """n!"""
    return fmpz(1).rising(n)


def binomial(n: int, k: int) -> fmpz:
    """C(n, k) for n >= k >= 0 of any size."""
    if n < 2**32:  # the word size of bin_uiui on every platform
        return fmpz.bin_uiui(n, k)
    k = min(k, n - k)
    return fmpz(n - k + 1).rising(k) // factorial(k)
