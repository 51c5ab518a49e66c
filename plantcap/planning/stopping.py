"""The sequential procedures in floats, with k plants as the marked individuals.

N counts the targets alone, so the paper's population is N + k. Plants are drawn at K times the
targets' rate, while the estimator takes K to be 1.
"""

import numpy as np
from scipy.special import betainc, betaincinv

from plantcap.exact.search import first_true
from plantcap.exact.series import Floats
from plantcap.models import Continuous, Model, Schnabel
from plantcap.performance.sequential import unmarked_draws


def _cmrr_estimates(k: int, m: int, longest: int) -> Floats:
    """g_m/g_(m-1) of Sengupta & De's Theorem 2.1, for s = 0..longest."""
    log_i, log_h = np.log(k + np.arange(longest + 1.0)), np.zeros(longest + 1)
    for _ in range(m):
        before, log_h = log_h, np.logaddexp.accumulate(log_i + log_h)
    return np.exp(log_h - before)


def mean_variance_trials(
    procedure: str, N: int, k: int, m: int, K: float
) -> tuple[float, float, float]:
    """The mean and variance of the estimate of N, and the average sample number."""
    if procedure == "I":
        p = K * k / (N + K * k)
        return k / p - k, k * k * (1 - p) / (m * p * p), m / p
    if procedure == "II" and K == 1:
        return N, (N + k + 1) * N * (k + 1 - m) / (m * (k + 2)), m * (N + k + 1) / (k + 1)
    chances = unmarked_draws(procedure, N, k, m, K)
    s = np.arange(len(chances))
    if procedure == "II":
        estimates = (k + 1) * (s + m) / m - 1
    else:
        estimates = _cmrr_estimates(k, m, len(chances) - 1)
    mean = float(np.average(estimates, weights=chances))
    variance = float(np.average((estimates - mean) ** 2, weights=chances))
    return mean - k, variance, m + float(np.average(s, weights=chances))


def median_width(procedure: str, N: int, k: int, m: int, level: float) -> float:
    """The width of the exact interval at the median S.

    S <= s exactly when s draws hold at most s - m new targets, so the fixed-size models serve.
    """
    if procedure == "I":
        tail = (1 - level) / 2
        s = first_true(lambda s: betainc(m, s + 1, k / (N + k)) >= 0.5, 0, m * N // k)
        lowest = k / betaincinv(m, s, 1 - tail) if s else k
        highest = k / betaincinv(m, s + 1, tail)
        return float(np.floor(highest) - np.ceil(lowest))

    def after(draws: int) -> Model:
        return Schnabel([draws], k) if procedure == "II" else Continuous(draws, k)

    def reached(s: int) -> bool:
        return s >= N or after(s + m).chance_of_at_most(s, N) >= 0.5

    s = first_true(reached, 0)
    upper = after(s + m).estimate(s).interval(level).upper
    lower = after(s + m - 1).estimate(s).interval(level).lower
    return upper - lower
