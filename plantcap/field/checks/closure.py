"""A test of closure that unequal catchability and varying effort do not upset.

Those who arrive late or leave early are caught over a short span. As in Otis et al. (1978), the
statistic is the time from first to last capture. Its null law holds both each individual's
captures and each sample's size fixed, and the p-value is exact by Besag & Clifford's (1989) device:
run a reversible chain back from the data, then forward many times from where it ends.
"""

import numpy as np

from plantcap.data.histories import Flags, Histories
from plantcap.exact.series import Floats
from plantcap.field.checks.null import UnavailableError

MOST_CELLS = 20_000  # a larger study is tested on a random subset of its individuals
MOST_WORK = 3e6


def _sweep(matrices: Flags, rng: np.random.Generator) -> None:
    """Pair off the occasions, and shuffle who was caught on which of a pair, keeping all totals.

    `matrices` is indexed by chain, occasion and individual.
    """
    chains, t, _ = matrices.shape
    order = rng.permuted(np.tile(np.arange(t), (chains, 1)), axis=1)
    chain, a, b = np.arange(chains)[:, None], order[:, : t // 2], order[:, t // 2 : t // 2 * 2]
    first, second = matrices[chain, a], matrices[chain, b]
    one_only, both = first ^ second, first & second
    keys = np.where(one_only, rng.random(first.shape), 2)
    wanted = (first & one_only).sum(axis=2, keepdims=True)
    ranked = np.concatenate([np.full(wanted.shape, -1), np.sort(keys, axis=2)], axis=2)
    chosen = keys <= np.take_along_axis(ranked, wanted, axis=2)
    matrices[chain, a], matrices[chain, b] = both | chosen, both | (one_only & ~chosen)


def _total_span(matrices: Flags) -> Floats:
    last = matrices.shape[1] - 1 - matrices[:, ::-1].argmax(axis=1)
    return (last - matrices.argmax(axis=1)).sum(axis=1).astype(float)


def spans(h: Histories, rng: np.random.Generator, draws: int) -> tuple[float, Floats]:
    """The observed total span, and values that are exchangeable with it in a closed population."""
    t = h.occasions
    rows = np.flatnonzero((h.times > 1) & (h.times < t) & ~h.lost)
    available = int(h.count[rows].sum())
    if t < 4 or available < 2:
        raise UnavailableError("it needs four occasions and two individuals caught more than once")
    # In a fixed order, so that the order of the file's rows does not change the p-value.
    rows = rows[np.argsort(_fingerprints(h)[rows], kind="stable")]
    picked = rng.choice(available, min(available, max(MOST_CELLS // t, 20)), replace=False)
    data = h.matrix(rows[np.searchsorted(np.cumsum(h.count[rows]), picked, side="right")]).T[None]
    sweeps, start = 2 * t.bit_length() + 2, data.copy()
    for _ in range(sweeps):
        _sweep(start, rng)
    chains = np.repeat(start, min(draws, max(int(MOST_WORK / data.size) - 1, 99)), axis=0)
    for _ in range(sweeps):
        _sweep(chains, rng)
    return float(_total_span(data)[0]), _total_span(chains)


def _fingerprints(h: Histories) -> Floats:
    """A number for each row that depends on its history alone."""
    weights = np.random.default_rng(0).random(h.occasions)
    return np.bincount(h.row, weights[h.occasion], len(h.count)).astype(float)
