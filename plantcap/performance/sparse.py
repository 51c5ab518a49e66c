"""Simulated studies under model Mtp whose cost follows the captures, not the cells of the matrix.

With capture probabilities near 1 in 200 this is many times quicker than `simulation.simulate`.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from plantcap import validate
from plantcap.estimators.statistics import Studies, Tally
from plantcap.performance.simulation import MAX_CELLS_HELD, Seed
from plantcap.validate import InputError


def _tally(size: int, p: Sequence[float], replicates: int, rng: np.random.Generator) -> Tally:
    """Line up the individuals of all the studies, and draw only those that are caught."""
    everyone = size * replicates
    work = everyone * (1 + 8 * sum(p)) + 16 * replicates * len(p)
    validate.affordable("this simulation", work, 5 * MAX_CELLS_HELD, "use fewer replicates")
    caught = [rng.choice(everyone, rng.binomial(everyone, chance), replace=False) for chance in p]
    times = np.zeros(everyone, dtype=np.min_scalar_type(len(p)))
    for sample in caught:
        times[sample] += 1
    sizes, singles = (
        np.column_stack([np.bincount(sample // size, minlength=replicates) for sample in samples])
        for samples in (caught, [sample[times[sample] == 1] for sample in caught])
    )
    times = times.reshape(replicates, size)
    seen, f2, f3 = (np.count_nonzero(kind, axis=1) for kind in (times, times == 2, times == 3))
    return Tally(sizes, singles, seen, f2, f3)


def sparse_studies(
    N: int, p: Sequence[float], plants: Sequence[int] = (0,), replicates: int = 1000, rng: Seed = 0
) -> Iterator[Studies]:
    """The same studies with each number of `plants` in turn, so that only the plants differ.

    >>> [s.plants for s in sparse_studies(100, [0.005] * 10, plants=[0, 50])]
    [0, 50]
    """
    chances, totals = (
        [float(validate.proportion("p", v)) for v in p],
        validate.counts("plants", plants),
    )
    if not chances:
        raise InputError("p must hold one probability per sample")
    if list(totals) != sorted(totals):
        raise InputError("plants must be in rising order")
    replicates, rng = validate.count("replicates", replicates, least=1), np.random.default_rng(rng)
    targets = _tally(validate.count("N", N), chances, replicates, rng)
    planted = _tally(0, chances, replicates, rng)
    for before, R in zip((0, *totals), totals):
        planted = planted.plus(_tally(R - before, chances, replicates, rng))
        yield Studies(targets, planted, R)
