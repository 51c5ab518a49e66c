"""The general fast method: a contour integral through a saddle point.

a(x) = D(x)/x! is the integral of f(w) = A(w)/(w(w-1)...(w-x)) around 0..x, over 2 pi i. Beyond x,
f has a minimum next to the MLE; crossing it upright, the integrand is nearly Gaussian, and the
midpoint rule on a short arc converges geometrically. See docs/performance.md.
"""

import cmath
import math

import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from plantcap.exact.series import Floats, Series, precision
from plantcap.models.likelihood import log_rise, rough_mode

STEP = 0.35  # between nodes, in widths of the Gaussian
MOST_NODES = 60
NEGLIGIBLE = 1e-17  # an end of the arc, relative to the middle
COARSE_ERROR = 1e-8  # of the rule with twice the step; the full rule's error is about its square
TAIL_ERROR = 1e-12  # allowed for in a tail probability


class DoubtfulError(ArithmeticError):
    """The contour's own checks failed, so another method must answer."""


class Contour:
    """Nodes and weights on the upper half of the arc; the lower half is their conjugate."""

    def __init__(self, A: Series, x: int) -> None:
        self.A, self.x, self.w0 = A, x, rough_mode(A, x) + 1
        width, self.radius = self._shape()
        self.angle = STEP * width / self.radius
        offsets: list[complex] = []
        weights: list[complex] = []
        with precision(A.log_bits(2 * self.w0)):
            self.log_f0 = self._log_f(acb(self.w0)).real
            while not weights or abs(weights[-1]) > NEGLIGIBLE:
                half = (len(weights) + 0.5) * self.angle / 2
                if len(weights) == MOST_NODES or half > 1.5:
                    raise DoubtfulError("the integrand does not die away")
                # radius * (exp(2i half) - 1), without its cancellation
                offset = 2j * self.radius * math.sin(half) * cmath.exp(1j * half)
                log_f = self._log_f(acb(offset.real, offset.imag) + self.w0) - self.log_f0
                offsets.append(offset)
                weights.append(complex(log_f.exp()) * cmath.exp(2j * half))
        self.offsets, self.weights = np.array(offsets), np.array(weights)
        self.scale = self.radius * self.angle / math.pi
        self.signs = (-1.0) ** np.arange(len(weights))
        self.total = float(self.weights.real.sum())
        if not self._trusted(self.weights[None, :])[0]:
            raise DoubtfulError("the rule has not converged")

    def _shape(self) -> tuple[float, float]:
        """The Gaussian's width, and the radius of curvature of the path of steepest descent."""
        h = (self.w0 - self.x) / 20
        left, middle, right = (-log_rise(self.A, self.x, self.w0 + i * h) for i in (-1, 0, 1))
        second, third = (right - left) / (2 * h), (right - 2 * middle + left) / h**2
        if not second > 0 > third:
            raise DoubtfulError("no saddle point")
        return second**-0.5, -3 * second / third

    def _log_f(self, w: acb) -> acb:
        return self.A.log_monic(w) - (w + 1).lgamma() + (w - self.x).lgamma()

    def _trusted(self, weights: NDArray[np.complex128]) -> NDArray[np.bool_]:
        """Per row: little cancellation, a dead end of the arc, and agreement at twice the step."""
        total = weights.real.sum(axis=1)
        return (
            (abs(weights).sum(axis=1) < 100 * total)
            & (abs(weights[:, -1]) < 1e-13 * total)
            & (abs(weights.imag @ self.signs) < COARSE_ERROR * total)
        )

    def _moments(self, weights: NDArray[np.complex128], xs: Floats) -> tuple[Floats, Floats]:
        """The estimate is the weighted mean of w; its variance estimate is minus w's variance."""
        total = weights.real.sum(axis=1)
        first = (weights @ self.offsets).real / total
        second = (weights @ self.offsets**2).real / total
        return (self.w0 - xs) + first, first**2 - second

    def moments(self) -> tuple[float, float]:
        """h1 and Berg's variance at x."""
        h1, variance = self._moments(self.weights[None, :], np.array([float(self.x)]))
        return float(h1[0]), float(variance[0])

    def nearby(self, lowest: int, highest: int) -> tuple[int, Floats, Floats]:
        """h1 and the variance for the run of x around this one that passes the checks.

        f for x - 1 is f for x times w - x, so the same nodes serve. Returns the first x too.
        """
        x, u = self.x, self.w0 - self.x
        reach = 3 * u * STEP / (self.angle * self.radius)  # about three s.d. of X
        down = np.arange(x, max(lowest, x - int(reach)), -1.0)
        up = np.arange(x + 1, min(highest, x + int(min(reach, u / 2))) + 1.0)
        below = np.cumprod(1 + self.offsets / (self.w0 - down)[:, None], axis=0)
        above = np.cumprod(1 / (1 + self.offsets / (self.w0 - up)[:, None]), axis=0)
        weights = self.weights * np.vstack([below[::-1], np.ones_like(self.offsets), above])
        failed = np.flatnonzero(~self._trusted(weights))
        start = int(max(failed[failed < len(down)], default=-1)) + 1
        stop = int(min(failed[failed > len(down)], default=len(weights)))
        first = x - len(down) + start
        return first, *self._moments(
            weights[start:stop], first + np.arange(stop - start, dtype=float)
        )

    def tails(self, N: int) -> tuple[arb, arb]:
        """P(X > x | N) and P(X = x | N).

        The first is the integral of f(w)/(f(N)(w - N)) around 0..x and N. The midpoint rule's
        error from the pole at N is a logistic function of its distance from the arc, so adding
        that lets one arc serve every N, inside it or outside.
        """
        with precision(self.A.log_bits(max(N, self.w0))):
            likelihood = float((self.A.log_likelihood(N, self.x) + self.log_f0).exp()) * self.scale
        gap = N - self.w0
        beyond = likelihood * (N - self.x) * float((self.weights / (self.offsets - gap)).real.sum())
        if gap > -self.radius:
            beyond += (1 + math.tanh(math.pi * math.log1p(gap / self.radius) / self.angle)) / 2
        return arb(beyond, TAIL_ERROR), arb(likelihood * self.total, TAIL_ERROR)
