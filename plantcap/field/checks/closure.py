"""A test of closure that unequal catchability and varying effort do not upset.

Those who arrive late or leave early are caught over a short span. As in Otis et al. (1978), the
statistic is the time from first to last capture. Its null distribution holds both each individual's
captures and each sample's size fixed, and the p-value is exact by Besag & Clifford's (1989) device:
run a reversible chain back from the data, then forward many times from where it ends.
"""

import math
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from plantcap.exact.series import Floats, Ints
from plantcap.field.checks.null import UnavailableError
from plantcap.field.data.histories import Flags, Histories

MOST_CELLS = 20_000  # a larger study is tested on a random subset of its individuals
FEWEST_INDIVIDUALS = 20  # if even these fill ten times the cells, on a subset of occasions too
MOST_WORK = 4e6  # cells times chains
FEWEST_CHAINS = 127
MOST_SWEEPS = 1000

# Capture matrices by occasion, individual and word. Each of a word's 64 bits is another chain.
Chains = NDArray[np.uint64]
_ALL = np.iinfo(np.uint64).max


class Allowing(Enum):
    """The response to capture that must not set the test off."""

    NOTHING = 0
    LASTING = 1  # first captures stay where they are, so only departures can show
    BRIEF = 2  # the number of captures that directly follow a capture stays, and the last sample


def _apart(occasions: Ints, t: int) -> Ints:
    """Those pairs of occasions that border on no earlier pair."""
    order = np.arange(occasions.shape[1])
    pair_of = np.full(t + 2, t)
    pair_of[occasions + 1] = order
    earliest_neighbour = np.minimum(pair_of[occasions], pair_of[occasions + 2]).min(axis=0)
    return occasions[:, earliest_neighbour >= order]


def _unlike_neighbours(chains: Chains, occasions: Ints, individuals: Ints) -> Chains:
    """For each block: whether its individuals differ on an occasion that borders on it."""
    differ = np.pad(chains[:, individuals[0]] ^ chains[:, individuals[1]], [(1, 1), (0, 0), (0, 0)])
    differ[occasions + 1] = 0
    either = np.bitwise_or.reduce(differ[occasions] | differ[occasions + 2])
    return either.reshape(-1, chains.shape[2])


def _sweep(
    chains: Chains, free: Flags, pairs: tuple[Ints, Ints], brief: bool, rng: np.random.Generator
) -> None:
    """Pair off the occasions and the individuals as listed, and toss a coin for each 2 x 2 block.

    On heads, two individuals that were caught on opposite occasions swap, which keeps all totals.
    Only blocks whose cells are all `free` take part; if `brief`, only between like neighbours.
    """
    (t, n, words), (occasions, individuals) = chains.shape, pairs
    if brief:
        occasions = _apart(occasions, t)
    cells = chains.reshape(-1, words)
    places = (occasions[:, None, :, None] * n + individuals[None, :, None, :]).reshape(4, -1)
    taking_part = slice(None) if free.all() else free.take(places).all(axis=0)
    places = places[:, taking_part]
    blocks = cells.take(places, axis=0)
    a, b, c, d = blocks
    coins = rng.bit_generator.random_raw(a.shape)
    opposite = (a ^ b) & (a ^ c) & (b ^ d)
    if brief:
        opposite &= ~_unlike_neighbours(chains, occasions, individuals)[taking_part]
    blocks ^= opposite & coins
    cell = f"V{8 * words}"  # moving a cell's words as one item is several times faster
    cells.view(cell).put(places, blocks.view(cell))


def _pairings(size: int, sweeps: int, rng: np.random.Generator) -> Ints:
    orders = rng.permuted(np.tile(np.arange(size), (sweeps, 1)), axis=1)
    return orders[:, : size // 2 * 2].reshape(sweeps, 2, -1)


def _total_span(chains: Chains, times: Ints) -> Floats:
    """For each chain: a gap between occasions counts once for each individual seen either side."""
    before = np.bitwise_or.accumulate(chains)
    after = np.bitwise_or.accumulate(chains[::-1])[::-1]
    spanned = np.unpackbits((before[:-1] & after[1:]).view(np.uint8), axis=2)
    return (np.diff(times) @ spanned.sum(axis=1, dtype=np.uint16)).astype(float)


def _exchangeable(
    caught: Flags, free: Flags, times: Ints, brief: bool, rng: np.random.Generator, draws: int
) -> tuple[float, Floats]:
    """All chains share their pairings, so the way back from the data takes them in reverse."""
    share = caught.mean(axis=1)
    # About how much of a cell's starting value is forgotten in one sweep.
    mixing_rate = np.mean(share * (1 - share)) * free.mean() / 2
    if brief:
        mixing_rate /= 5  # about that share of the swaps is left
    sweeps = math.ceil(4 / max(mixing_rate, 4 / MOST_SWEEPS))
    t, n = caught.shape
    pairings = list(zip(_pairings(t, sweeps, rng), _pairings(n, sweeps, rng)))
    start = np.ascontiguousarray(caught)[:, :, None] * np.uint64(1)
    data = start * _ALL
    for pairs in reversed(pairings):
        _sweep(start, free, pairs, brief, rng)
    chains = np.repeat(start * _ALL, math.ceil(draws / 64), axis=2)
    for pairs in pairings:
        _sweep(chains, free, pairs, brief, rng)
    return float(_total_span(data, times)[0]), _total_span(chains, times)[:draws]


def _some_individuals(h: Histories, rows: Ints, rng: np.random.Generator) -> Ints:
    """A row for each of as many individuals as can be afforded, drawn from these rows."""
    # In a fixed order, so that the order of the file's rows does not change the p-value.
    rows = rows[np.argsort(_fingerprints(h)[rows])]
    count = h.count[rows]
    available = int(count.sum())
    # Occasions on which none of the subset was caught drop out, so a sparse study can keep more.
    captures_each = np.average(h.times[rows], weights=count)
    most_if_sparse = math.isqrt(int(MOST_CELLS / captures_each))
    most = max(MOST_CELLS // h.occasions, most_if_sparse, FEWEST_INDIVIDUALS)
    picked = rng.choice(available, min(available, most), replace=False)
    return rows[np.searchsorted(np.cumsum(count), picked, side="right")]


def _some_occasions(caught: Flags, rng: np.random.Generator) -> Ints:
    """As many as can be afforded of the occasions on which anyone was caught."""
    occasions = np.flatnonzero(caught.any(axis=1))
    most = 10 * MOST_CELLS // caught.shape[1]
    if len(occasions) <= most:
        return occasions
    return np.sort(rng.choice(occasions, most, replace=False))


def spans(
    h: Histories, rng: np.random.Generator, draws: int, allowing: Allowing = Allowing.NOTHING
) -> tuple[float, Floats]:
    """The observed total span, and values that are exchangeable with it in a closed population."""
    t = h.occasions
    rows = np.flatnonzero((h.times > 1) & (h.times < t) & ~h.lost)
    if t < 4 or h.count[rows].sum() < 2:
        raise UnavailableError("it needs four occasions and two individuals caught more than once")
    rows = _some_individuals(h, rows, rng)
    caught = h.matrix(rows).T
    times = _some_occasions(caught, rng)
    affordable = max(int(MOST_WORK / (len(times) * len(rows))) - 1, FEWEST_CHAINS)
    free = times[:, None] > np.where(allowing is Allowing.LASTING, h.first[rows], -1)
    if brief := allowing is Allowing.BRIEF:
        free[times == t - 1] = False
    return _exchangeable(caught[times], free, times, brief, rng, min(draws, affordable))


def _fingerprints(h: Histories) -> Floats:
    """A number for each row that depends on its history alone."""
    weights = np.random.default_rng(0).random(h.occasions)
    return np.bincount(h.row, weights[h.occasion], len(h.count)).astype(float)
