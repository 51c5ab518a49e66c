"""The likelihood L(N) = N!/(N-x)!/A(N), which is unimodal (thesis Appendix A)."""

import math
from functools import lru_cache

import numpy as np
from flint import arb, fmpz

from plantcap.exact.search import first_true, first_true_each
from plantcap.exact.series import Floats, Ints, Series, precision
from plantcap.threads import one_thread
from plantcap.validate import affordable


def _falls(A: Series, x: int, N: int) -> bool:
    """Whether L(N + 1) <= L(N), thesis (2.8): in balls, and in integers if those overlap."""
    for bits in (A.log_bits(N), 1024):
        with precision(bits):
            above, below = A.step(N + 1, arb(1))
            gap = above * (N + 1 - x) - below * (N + 1)
            if not gap.contains(0):
                return gap > 0
    affordable("deciding this likelihood tie", A.step_terms, 1e7, "use the unbiased estimate")
    above, below = A.step(N + 1, fmpz(1))
    return bool(above * (N + 1 - x) >= below * (N + 1))


def log_rise(A: Series, x: int, N: float) -> float:
    """log L(N)/L(N-1) in floats, for N > x."""
    return math.log1p(x / (N - x)) - float(A.log_step(N))


def rough_mode(A: Series, x: int) -> int:
    """The maximum as floats find it, for x < z."""
    guess = x + x * (x + 1) // (2 * (A.degree - x))
    return first_true(lambda N: log_rise(A, x, N + 1.0) <= 0, x, guess, step=guess // 4 + 1)


@lru_cache(maxsize=1024)
def mode(A: Series, x: int) -> int:
    """The least N at which L is greatest, for x < z."""
    return first_true(lambda N: _falls(A, x, N), x, rough_mode(A, x))


@one_thread()
def modes(A: Series, xs: Ints) -> Floats:
    """`mode` for many x; infinite at x = z."""
    result = np.full(len(xs), math.inf)
    x = xs[xs < A.degree]
    if A.degree > 10**8:  # the search could leave the range of int64
        result[xs < A.degree] = [mode(A, int(one)) for one in x]
        return result

    def rise(N: Ints) -> Floats:
        """log L(N + 1)/L(N), relative to the size of its terms."""
        step = A.log_step(N + 1.0)
        return (np.log1p(x / (N + 1.0 - x)) - step) / step

    found = first_true_each(lambda N: rise(N) <= 0, x)
    doubtful = np.minimum(abs(rise(found)), abs(rise(np.maximum(found - 1, x)))) < 1e-13
    found[doubtful] = [mode(A, int(one)) for one in x[doubtful]]
    result[xs < A.degree] = found
    return result


def log_ratio(A: Series, x: int, N: int) -> arb:
    """log of L(N) over its greatest value. With no recapture that is its limit, 1."""
    if x == A.degree:
        with precision(A.log_bits(N)):
            return A.log_likelihood(N, x)
    best = mode(A, x)
    with precision(A.log_bits(max(N, best))):
        return A.log_likelihood(N, x) - A.log_likelihood(best, x)


def curvature_variance(A: Series, x: int) -> float:
    """Minus the inverse of the second difference of log L at its maximum, for x < z."""
    N = max(mode(A, x), x + 1)
    with precision(3 * A.log_bits(N)):
        left, middle, right = (A.log_likelihood(N + i, x) for i in (-1, 0, 1))
        bend, slope = float(2 * middle - left - right), float(left - middle)
    # At a maximum on the boundary the curve can be straight, and its slope then sets the scale.
    return 1 / (max(bend, 0) + max(slope, 0) ** 2)
