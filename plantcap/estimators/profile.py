"""Estimators from profile likelihoods: the Mtp and Mp MLEs, and two for continuous time."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaln, xlog1py

from plantcap import validate
from plantcap.estimators.statistics import count_array, possible, rounded
from plantcap.exact.search import first_true_each
from plantcap.exact.series import Floats, Ints
from plantcap.models import Estimates

VARIANCES = ("darroch", "information")
MOST_SIGHTINGS = 1e5  # up to which floats can place the maximum


def _midpoint_error(k: Floats) -> Floats:
    """The integral of log over k..k+1, less log(k + 1/2)."""
    near = np.minimum(k, 200.0)
    direct = xlog1py(near, 1 / np.maximum(near, 1e-300)) + np.log1p(0.5 / (near + 0.5)) - 1
    u = 1 / (k + 0.5) ** 2
    return np.where(k < 200, direct, -u * (1 / 24 + u / 320))


def _mtp_rise(N: Ints, sizes: Floats, x: Ints, offset: Floats | float) -> Floats:
    """log L(N + 1)/L(N) for the profile likelihood (4.12); N + offset are at risk in a sample.

    Each sample adds the integral of log(1 - n/M) over one step in M, which avoids the printed
    form's difference of large numbers.
    """
    M = N[..., None] + np.asarray(offset, dtype=float)
    steps = np.log1p(-sizes / (M + 0.5)) + _midpoint_error(M - sizes) - _midpoint_error(M)
    return np.log1p(x / (N + 1.0 - x)) + steps.sum(axis=-1)


def _fit(n: Floats, x: Ints, offset: Floats, variance: str) -> Estimates:
    validate.choice("variance", variance, VARIANCES)
    z = np.rint(n.sum(axis=1)).astype(np.int64)
    x = np.broadcast_to(x, z.shape)
    possible(z, x, (n - offset).max(axis=1) - 1e-9)
    validate.affordable("this likelihood search", z.max(), 2e9, "use the unbiased estimate")
    result = np.full((2, len(z)), np.inf)
    exists = z > x
    n, x = n[exists], x[exists]
    shared = offset if np.ptp(offset) else offset[:1]  # without losses, one serves every sample
    N = first_true_each(lambda N: _mtp_rise(N, n, x, shared) <= 0, x)
    M = N[:, None] + offset
    certain = (n >= M).any(axis=1) | (N == 0)  # a sample caught everyone
    odds = n / np.where(certain[:, None], np.inf, M - n)
    # prod(1 + odds) - 1 - sum(odds), the bracket of (4.13), built up without subtracting
    single = bracket = np.zeros(len(N))
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        for o in odds.T:
            single, bracket = single + o, bracket + (single + bracket) * o
        if variance == "information":
            bracket = bracket + np.nansum(odds * offset / M, axis=1)
        result[:, exists] = N, np.where(certain, 0, N / bracket)
    return Estimates(*result)


def at_risk(plants: int, t: int, losses: ArrayLike | None) -> Floats:
    """R - d_j: how many more than N can be caught in each sample."""
    lost = np.zeros(t) if losses is None else count_array("losses", losses)
    return validate.count("plants", plants) - (np.cumsum(lost) - lost).astype(float)


def mle_mtp(
    sizes: ArrayLike,
    distinct: ArrayLike,
    plants: int = 0,
    losses: ArrayLike | None = None,
    variance: str = "darroch",
) -> Estimates:
    """The MLE with a capture probability for each sample, thesis (4.12); infinite if z = x.

    `variance` is Darroch's, (4.13), which ignores what the plants say about the probabilities,
    or the inverse "information", which does not. They are equal without plants and losses.

    >>> mle_mtp([[8, 8, 7, 12, 13]], [23]).value
    array([24.])
    """
    n = np.atleast_2d(count_array("sizes", sizes)).astype(float)
    offset = at_risk(plants, n.shape[1], losses)
    return _fit(n, count_array("distinct", distinct), offset, variance)


def mle_mp(
    captures: ArrayLike,
    distinct: ArrayLike,
    occasions: int,
    plants: int = 0,
    losses: ArrayLike | None = None,
    variance: str = "darroch",
) -> Estimates:
    """The MLE with one capture probability, thesis (3.11) and (4.18): `mle_mtp` at equal sizes."""
    t = validate.count("occasions", occasions, 1, validate.MAX_OCCASIONS)
    z, x = np.broadcast_arrays(count_array("captures", captures), count_array("distinct", distinct))
    pairs, inverse = np.unique(np.column_stack([z, x]), axis=0, return_inverse=True)
    offset = np.full(t, at_risk(plants, t, losses).mean())
    fit = _fit(np.repeat(pairs[:, :1] / t, t, axis=1), pairs[:, 1], offset, variance)
    return Estimates(fit.value[inverse], fit.variance[inverse])


def mle_continuous(sightings: ArrayLike, distinct: ArrayLike, plants: int = 0) -> Floats:
    """The MLE of Goudie & Ashbridge (2000), section 4, for many outcomes; infinite if z = x."""
    z, x = np.broadcast_arrays(
        count_array("sightings", sightings), count_array("distinct", distinct)
    )
    R = validate.count("plants", plants)
    possible(z, x, (z > 0) - R)
    validate.affordable(
        "this likelihood search", z.max(), MOST_SIGHTINGS, "use Continuous(...).mle"
    )
    result, exists = np.full(z.shape, np.inf), z > x
    z, x = z[exists], x[exists]
    result[exists] = first_true_each(
        lambda N: np.log1p(x / (N + 1.0 - x)) <= z * np.log1p(1 / (N + R)), x
    )
    return result


def harmonic_mean(
    sightings: ArrayLike, distinct: ArrayLike, plants: int = 0, c: float = 0.5
) -> Floats:
    """The rounded harmonic mean of the ends of the interval on which L(N) >= c L(MLE).

    Goudie & Ashbridge (2000), section 4. With no recapture the upper end is infinite, and the
    harmonic mean is twice the lower end.
    """
    best = mle_continuous(sightings, distinct, plants)
    z, x = (
        np.broadcast_to(np.asarray(a, dtype=np.int64), best.shape) for a in (sightings, distinct)
    )
    exists = np.isfinite(best)
    mode = np.where(exists, best, x).astype(np.int64)

    def log_likelihood(N: Ints) -> Floats:
        return gammaln(N + 1) - gammaln(N - x + 1) - z * np.log(np.maximum(N + plants, 1))

    floor = np.where(exists, log_likelihood(mode), 0) + np.log(float(validate.proportion("c", c)))

    def inside(N: Ints) -> NDArray[np.bool_]:
        return log_likelihood(N) >= floor - 1e-11  # an exact tie is inside

    lower = first_true_each(lambda N: inside(N) | (exists & (mode <= N)), x.copy())
    upper = first_true_each(lambda N: ~exists | ~inside(N), mode + 1) - 1
    return rounded(np.where(exists, 2.0 * lower * upper / np.maximum(lower + upper, 1), 2 * lower))
