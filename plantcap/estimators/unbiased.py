"""The unbiased estimators for thousands of small studies at once, by the sources' recurrence.

One more capture multiplies A(N) by N + shift. With e(x) = h1(x) + x + shift, that turns h1(x)
into h1(x) e(x-1)/e(x): Gormley & Goudie (2013) section 2, thesis (3.10). Nothing is subtracted,
so floats are safe.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from plantcap import validate
from plantcap.estimators.statistics import count_array, possible
from plantcap.exact.series import Floats, Ints
from plantcap.models import Binomial, Continuous, Estimates, Model, Schnabel
from plantcap.models.methods import unseen_range

_CHUNK = 256  # studies at a time, so that the working arrays stay in cache
_RUN = 256  # neighbouring numbers of captures that share one start in a long study
_LONGEST = 8000  # captures, beyond which the models' own methods are quicker


def _recurrence(shifts: Floats, z: Ints, top: int, band: int) -> Iterator[Floats]:
    """h1 by x (row x + 1) and study, after 0, 1, 2, ... captures. Studies come longest first.

    Only x <= top, within `band` recaptures, is kept up to date.
    """
    h1 = np.zeros((top + 2, len(z)))
    x = np.arange(-1.0, top + 1)[:, None]
    least_shifts = shifts.min(axis=1)
    yield h1
    for i, active in enumerate(np.searchsorted(-z, -np.arange(z[0]), side="left")):
        low, high = max(1, i - band), min(i, top) + 2
        e = h1[low:high, :active] + x[low:high]
        e += shifts[i, :active]
        impossible = e[: max(3 - low - int(least_shifts[i]), 0)]  # x so small that h1 is 0
        np.maximum(impossible, 1e-300, out=impossible)
        h1[low + 1 : high, :active] *= e[:-1] / e[1:]
        if i < top:
            h1[high, :active] = e[-1]
        yield h1


def _berg(h1: Floats, h1_below: Floats, x: Ints) -> Floats:
    """The estimate and its variance, thesis (4.15), as two rows."""
    h1 = np.where(h1 > 1e-250, h1, 0)
    return np.array([x + h1, h1 * (h1 + 1 - h1_below)])


def unseen_rows(sizes: Ints, plants: int, top: int, band: int) -> Floats:
    """h1(x) for x = -1..top down the rows, and one column per study."""
    z = sizes.sum(axis=1)
    order = np.argsort(-z, kind="stable")
    flat = sizes[order].ravel()
    position = np.arange(flat.sum()) - np.repeat(np.cumsum(flat) - flat, flat)
    shifts = np.zeros((len(z), z.max()))
    shifts[np.arange(z.max()) < z[order, None]] = plants - position
    *_, h1 = _recurrence(np.ascontiguousarray(shifts.T), z[order], top, band)
    return h1[:, np.argsort(order)]


def pathak(sizes: ArrayLike, distinct: ArrayLike, plants: int = 0) -> Estimates:
    """The generalised Pathak estimator, thesis (2.10), for one row of `sizes` per study.

    >>> pathak([[20, 16, 19, 25, 25]], [23], plants=15).value.round(5)
    array([23.39998])
    """
    n, R = np.atleast_2d(count_array("sizes", sizes)), validate.count("plants", plants)
    z = n.sum(axis=1)
    x = np.broadcast_to(count_array("distinct", distinct), z.shape)
    possible(z, x, n.max(axis=1) - R)
    result = np.empty((2, len(z)))
    for long in np.flatnonzero(z > _LONGEST):
        one = Schnabel(n[long].tolist(), R).estimate(x[long])
        result[:, long] = one.value, one.variance
    short = np.argsort(z)[: (z <= _LONGEST).sum()]
    for start in range(0, len(short), _CHUNK):
        i = short[start : start + _CHUNK]
        h1 = unseen_rows(n[i], R, int(x[i].max()), int((z - x)[i].max()) + 2)
        column = np.arange(len(i))
        result[:, i] = _berg(h1[x[i] + 1, column], h1[x[i], column], x[i])
    return Estimates(*result)


def _alike(keys: Ints) -> dict[int, Ints]:
    """The places of each key."""
    order = np.argsort(keys, kind="stable")
    values, starts = np.unique(keys[order], return_index=True)
    return dict(zip(values.tolist(), np.split(order, starts[1:])))


def _read_off(rows: Iterable[Floats], steps: Ints, x: Ints, lowest: int) -> Floats:
    """Each study's estimate and variance, from the row of h1, by x from `lowest`, at its step."""
    pairs, studies_at = np.empty((2, len(x))), _alike(steps)
    for step, h1 in enumerate(rows):
        if (studies := studies_at.get(step)) is not None:
            pairs[:, studies] = h1[x[studies] - lowest], h1[x[studies] - lowest - 1]
    return _berg(pairs[0], pairs[1], x)


def _long_run(z: Ints, x: Ints, t: int | None, R: int) -> Floats:
    """The CUE at neighbouring z: the model gives h1 at the first, and the recurrence the rest."""

    def model(captures: int) -> Model:
        return Binomial(captures, t, R) if t else Continuous(captures, R)

    first, last = int(z.min()), int(z.max())
    lowest, highest = int(x.min()) - 1 - (last - first), int(x.max())  # each step spoils one x
    fits_the_window = lowest > model(last).possible[0] and highest <= first
    if not fits_the_window or highest - lowest > 10 * len(x):
        result = np.empty((2, len(z)))
        for captures, studies in _alike(z).items():
            result[:, studies] = model(captures).estimates(x[studies])
        return result

    def rows() -> Iterator[Floats]:
        h1 = unseen_range(model(first)._series, lowest, highest)[0].copy()
        for captures in range(first, last + 1):
            yield h1
            e = h1 + np.arange(lowest, highest + 1) + (R - captures / (t or np.inf))
            h1[1:] *= e[:-1] / e[1:]

    return _read_off(rows(), z - first, x, lowest)


def cue(
    captures: ArrayLike, distinct: ArrayLike, occasions: int | None, plants: int = 0
) -> Estimates:
    """The conditionally unbiased estimator, thesis (3.9); continuous time if `occasions` is None.

    >>> cue([105], [23], occasions=5, plants=15).value.round(5)
    array([23.41816])
    """
    z, x = np.broadcast_arrays(count_array("captures", captures), count_array("distinct", distinct))
    shape, z, x = z.shape, z.ravel(), x.ravel()
    R, longest = validate.count("plants", plants), int(z.max())
    t = None if occasions is None else validate.count("occasions", occasions, least=1)
    possible(z, x, z / t - R if t else (z > 0) - R)
    result = np.empty((2, len(z)))
    band = int((z - x).max()) + 2
    is_narrow = longest * band <= _LONGEST**2 and longest <= 100 * len(z)  # as in a sequential run
    if longest <= _LONGEST or is_narrow:
        shifts = R - np.arange(longest)[:, None] / (t or np.inf)
        steps = _recurrence(shifts, np.array([longest]), int(x.max()), band)
        result = _read_off((h1[:, 0] for h1 in steps), z, x, lowest=-1)
    else:
        # A rare study with no recapture may lie far from the rest, so it is taken apart.
        for run in _alike(2 * (z // _RUN) + (z == x)).values():
            result[:, run] = _long_run(z[run], x[run], t, R)
    return Estimates(*result.reshape(2, *shape))


def pathak_approximation(captures: ArrayLike, distinct: ArrayLike) -> Floats:
    """Pathak's ratio of differences of zero, thesis (2.16): every sample taken as of size one."""
    return cue(captures, distinct, occasions=None).value
