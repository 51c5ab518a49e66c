"""Model Mh with two classes of catchability (Pledger 2000), by its profile likelihood.

The likelihood has several maxima, often on a boundary. So Newton's method runs from several starts
at many N in one batch, and more N are then packed in wherever the answer depends on them.

The second class's share and the two capture probabilities are each written sin^2(angle). That
turns a maximum at 0 or 1 into an ordinary one, which Newton's method reaches quickly.
"""

from collections.abc import Mapping

import numpy as np

from plantcap.estimators.fit import (
    NO_MAXIMUM,
    Fit,
    absent,
    curvature_sizes,
    likelihood_drop,
    likelihood_fit,
    log_falling,
    search_limit,
)
from plantcap.exact.series import Floats, Ints
from plantcap.threads import one_thread

_UNSEEN_PER_SEEN = np.array([0, 0.02, 0.06, 0.12, 0.25, 0.5, 1, 2, 4, 10, 40, 300])
_DAMPINGS = np.array([1e-10, 1e-5, 1e-3, 0.02, 0.2, 1])[:, None, None]
_MOST_STEPS = 100
_PIECES = 8  # into which a round cuts a gap between two N
_LEVEL = 1e-3  # a difference in log-likelihood too small to choose by


def _negligible(heights: Floats) -> float:
    return 1e-7 + 1e-15 * float(np.abs(heights).max())


class _Likelihood:
    """A function of the three angles, for groups caught k times in so many chances."""

    def __init__(self, k: Floats, chances: Floats) -> None:
        one, none = np.ones_like(k), np.zeros_like(k)
        # The powers of each sin^2 and then each cos^2, by class and group.
        first = [none, k, none, one, chances - k, none]
        second = [one, none, k, none, none, chances - k]
        self.powers = np.array([first, second])

    def _by_class(self, angles: Floats) -> tuple[Floats, Floats]:
        """The log-probability of each group's history, jointly with each class."""
        odds = np.tan(angles) ** 2 + 1e-100
        logs = -np.log1p(np.concatenate([1 / odds, odds], axis=-1))
        return logs @ self.powers[0], logs @ self.powers[1]

    def value(self, angles: Floats, number: Floats) -> Floats:
        first, second = self._by_class(angles)
        gap = np.minimum(np.abs(first - second), 100)  # an underflow is slow
        each = np.maximum(first, second) + np.log1p(np.exp(-gap))
        return np.einsum("...g,...g", each, number)

    def _expected(self, angles: Floats, number: Floats) -> tuple[Floats, Floats, Floats]:
        """The expected powers of each sin^2 and cos^2, and the variance of each group's split."""
        first, second = self._by_class(angles)
        odds = np.exp(np.minimum(np.maximum(second - first, -100), 100))
        in_first = number / (1 + odds)
        in_second = in_first * odds
        totals = in_first @ self.powers[0].T + in_second @ self.powers[1].T
        return totals[..., :3], totals[..., 3:], in_second / (1 + odds)

    def em_step(self, angles: Floats, number: Floats) -> Floats:
        hits, misses, _ = self._expected(angles, number)
        return np.arctan2(np.sqrt(hits), np.sqrt(misses))

    def steps(self, angles: Floats, number: Floats) -> Floats:
        """Newton's step with each damping, made to go uphill whatever the curvature's sign."""
        hits, misses, doubt = self._expected(angles, number)
        tan = np.tan(angles) + 1e-50
        gradient = 2 * (hits / tan - misses * tan)
        # Louis (1982): the information is what known classes would give, less what is missing.
        unit = (2 * (1 + tan**2) * (hits / tan**2 + misses) + 1e-30) ** -0.5
        gap, slope = self.powers[1] - self.powers[0], tan[:, :, None]
        scores = (gap[:3] / slope - gap[3:] * slope) * (2 * unit[:, :, None])
        missing = scores * doubt[:, None] @ scores.swapaxes(1, 2)
        shares, axes = np.linalg.eigh(missing)
        along = np.einsum("bi,bij->bj", gradient * unit, axes) / (np.abs(1 - shares) + _DAMPINGS)
        return np.einsum("bij,dbj->dbi", axes * unit[:, :, None], along)

    def maximise(self, angles: Floats, number: Floats) -> tuple[Floats, Floats]:
        """The local maximum above each start, and where it is."""
        angles, height = angles.copy(), self.value(angles, number)
        going, enough = np.arange(len(angles)), _negligible(height)
        for _ in range(_MOST_STEPS):
            here, weights = angles[going], number[going]
            # A straight step leaves a curved ridge, and a step of EM goes back to it.
            trials = self.em_step(here + self.steps(here, weights), weights)
            values = self.value(trials, weights)
            best = values.argmax(axis=0), np.arange(len(going))
            gain = values[best] - height[going]
            angles[going], height[going] = trials[best], height[going] + np.maximum(gain, 0)
            going = going[gain > enough]
            if not len(going):
                break
        return height, angles


class _Profile:
    """The greatest log-likelihood, `height`, at each of the sizes `N` tried so far."""

    def __init__(self, groups: Mapping[tuple[int, int], int], x: int, t: int) -> None:
        rows = [(0, t, 0), *((k, chances, number) for (k, chances), number in groups.items())]
        self.k, self.chances, self.number = np.array(rows, dtype=float).T
        self.x, self.likelihood = x, _Likelihood(self.k, self.chances)
        unseen = np.append(np.ceil(_UNSEEN_PER_SEEN * x), search_limit(x) - x)
        self.N = x + np.unique(unseen).astype(np.int64)
        self.height, self.angles = self._best(self.N, self._cold_starts(self.N))

    def _cold_starts(self, N: Ints) -> Floats:
        """By start and N: a class for the most caught alone, then three splits of the captures."""
        known, one = self.number.sum(), np.ones(len(N))
        everyone = N - self.x + known
        exposure = self.chances @ self.number + (N - self.x) * self.chances[0]
        rate = self.k @ self.number / exposure
        top = (self.k / self.chances)[self.k == self.k.max()].max()
        starts = [[0.5 / everyone, rate, top * one]]
        for members, captures in ((everyone / 2, 0.75), (0.9 * known, 0.98), (0.2 * known, 0.45)):
            share = members / everyone
            starts.append([share, rate * (1 - captures) / (1 - share), rate * captures / share])
        return np.arcsin(np.sqrt(np.minimum(starts, 0.98))).swapaxes(1, 2)

    def _best(self, N: Ints, starts: Floats) -> tuple[Floats, Floats]:
        number = np.tile(self.number, (len(starts), len(N), 1))
        number[..., 0] = N - self.x
        height, angles = self.likelihood.maximise(
            starts.reshape(-1, 3), number.reshape(-1, len(self.number))
        )
        best = height.reshape(len(starts), -1).argmax(axis=0) * len(N) + np.arange(len(N))
        return height[best] + log_falling(N, self.x), angles[best]

    def add(self, sizes: Ints, afresh: bool = False) -> bool:
        """Maximise at these sizes, starting from each neighbour. Say if anything was gained."""
        N = np.unique(sizes)
        sides = np.searchsorted(self.N, N) - 1, np.searchsorted(self.N, N, side="right")
        p = np.sin(self.angles.take(sides, axis=0, mode="clip")) ** 2
        least = 1e-3 * p[..., 1:].max(axis=-1, keepdims=True) * self.x / N[:, None]
        p[..., 1:] = np.clip(p[..., 1:], least, 0.999)  # a start on a boundary could not leave it
        starts = np.arcsin(np.sqrt(p))
        height, angles = self._best(
            N, np.vstack([starts, self._cold_starts(N)[:1]]) if afresh else starts
        )
        before = np.where(sides[1] - sides[0] > 1, self.height[sides[1] - 1], -np.inf)
        better = height > before + 10 * _negligible(height)
        self.N, kept = np.unique(np.append(N[better], self.N), return_index=True)
        self.height = np.append(height[better], self.height)[kept]
        self.angles = np.vstack([angles[better], self.angles])[kept]
        return bool(better.any())

    @property
    def mode(self) -> int:
        return int(self.N[self.height.argmax()])

    def wanted(self, drop: float) -> Ints:
        """More sizes beside the two highest peaks, and where the height crosses top - drop."""
        slopes = np.diff(self.height, prepend=-np.inf, append=-np.inf)
        peaks = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
        peaks = peaks[np.argsort(self.height[peaks])[-2:]]
        crossings = np.flatnonzero(np.diff(self.height >= self.height.max() - drop))
        gaps = np.clip(np.concatenate([peaks - 1, peaks, crossings]), 0, len(self.N) - 2)
        left, right = self.N[gaps, None], self.N[gaps + 1, None]
        return (left + (right - left) * np.arange(_PIECES + 1) // _PIECES).ravel()


@one_thread()
def mixture(groups: Mapping[tuple[int, int], int], x: int, t: int, level: float = 0.95) -> Fit:
    """`groups` maps (times caught, occasions at risk) to a number of individuals.

    They are the x targets seen, and every plant, seen or not.
    """
    if t < 4:
        return absent("two classes need at least four samples")
    if not x or max(k for k, _ in groups) < 2:
        return NO_MAXIMUM
    profile = _Profile(groups, x, t)
    drop = likelihood_drop(level)
    # A tiny, very catchable class can be the best over a stretch that the first sizes missed.
    profile.add(profile.wanted(drop), afresh=True)
    while profile.add(profile.wanted(drop)):
        pass
    if profile.height[-1] > profile.height.max() - _LEVEL:
        reason = "the data fit as well with any number of nearly uncatchable individuals"
        return absent(reason, unbounded=True)
    mode = profile.mode
    profile.add(np.array(curvature_sizes(x, mode)))
    # Between the sizes tried, a straight line is on the right side of the interval's level.
    return likelihood_fit(
        lambda N: float(np.interp(N, profile.N, profile.height)), x, mode, level, 4
    )
