"""Simulated capture matrices, and their statistics. `rng` is a NumPy generator or a seed."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from plantcap import validate
from plantcap.estimators.statistics import Studies, Tally
from plantcap.exact.series import Floats
from plantcap.performance.population import Population
from plantcap.performance.simulator import CHUNK, MOST_CELLS, Caught
from plantcap.validate import InputError

Seed = np.random.Generator | int
_MOST_CELLS_HELD = 2e8
_ADVICE = "use fewer replicates, or the exact distributions"


def _probabilities(p: ArrayLike, replicates: int) -> Floats:
    chances = np.asarray(p, dtype=float)
    replicates = validate.count("replicates", replicates, least=1)
    are_probabilities = chances.size and ((chances >= 0) & (chances <= 1)).all()
    if chances.ndim not in (1, 2) or not are_probabilities:
        raise InputError("p must hold one probability per sample, or a row of them per replicate")
    if chances.ndim == 2 and len(chances) != replicates:
        raise InputError(f"p has {len(chances):,} rows, but replicates is {replicates:,}")
    return np.broadcast_to(chances, (replicates, chances.shape[-1]))


def _chunks(N: int, p: Floats, R: int, rng: Seed, faults: dict[str, float]) -> Iterator[Caught]:
    population, rng = Population(max(N, 1)).changed(**faults), np.random.default_rng(rng)
    step = max(1, CHUNK // ((N + R + 1) * p.shape[1]))
    for rows in np.split(p, range(step, len(p), step)):
        yield population.capture(rows, R, len(rows), rng)[:, population.N - N :]  # N may be 0


def capture_matrices(
    N: int,
    p: ArrayLike,
    plants: int = 0,
    replicates: int = 1,
    rng: Seed = 0,
    *,
    heterogeneity: float = 0,
    response: float = 1,
    rate_ratio: float = 1,
) -> Caught:
    """Capture matrices (1.3), indexed by replicate, individual (plants last) and sample.

    The last three arguments are as in `Population`.
    """
    N, R = validate.count("N", N), validate.count("plants", plants)
    chances = _probabilities(p, replicates)
    cells = (N + R) * len(chances) * max(chances.shape[1], 5)
    validate.affordable("this simulation", cells, _MOST_CELLS_HELD, _ADVICE)
    faults = {"heterogeneity": heterogeneity, "response": response, "rate_ratio": rate_ratio}
    return np.concatenate(list(_chunks(N, chances, R, rng, faults)))


def simulate(
    N: int, p: ArrayLike, plants: int = 0, replicates: int = 1000, rng: Seed = 0, **faults: float
) -> Studies:
    """The statistics of `replicates` studies under model Mtp; faults as in `capture_matrices`."""
    N, R = validate.count("N", N), validate.count("plants", plants)
    chances = _probabilities(p, replicates)
    validate.affordable("this simulation", (N + R + 200) * chances.size, 5 * MOST_CELLS, _ADVICE)
    validate.affordable("one study", (N + R) * max(chances.shape[1], 5), _MOST_CELLS_HELD, _ADVICE)
    parts = [Studies.of(caught, R) for caught in _chunks(N, chances, R, rng, faults)]
    targets, planted = [part.targets for part in parts], [part.planted for part in parts]
    return Studies(Tally.joined(targets), Tally.joined(planted), R)
