"""Simulated field studies put through the checks and the estimators, to measure both."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from plantcap import validate
from plantcap.data.study import Origin
from plantcap.estimators.fit import Fit
from plantcap.field.checks import run_checks
from plantcap.field.study import Study
from plantcap.performance.simulation import Seed, capture_matrices


def simulated_study(
    N: int,
    p: Sequence[float],
    plants: int = 0,
    rng: Seed = 0,
    loss: float = 0,
    turnover: float = 0,
    **faults: float,
) -> Study:
    """One study. A capture is a loss with chance `loss`; faults are as in `capture_matrices`.

    A share `turnover` of the targets leaves half-way, and as many arrive then.
    """
    rng = np.random.default_rng(rng)
    movers = round(N * float(validate.proportion("turnover", turnover))) if turnover else 0
    caught = capture_matrices(N + movers, p, plants, 1, rng, **faults)[0]
    caught[:movers, len(p) // 2 :] = caught[movers : 2 * movers, : len(p) // 2] = False
    fatal = caught & (
        rng.random(caught.shape) < (loss and float(validate.proportion("loss", loss)))
    )
    caught &= np.cumsum(fatal, axis=1) - fatal == 0
    study = Study.of_matrix(caught, plants, fatal.any(axis=1))
    return replace(study, origin=Origin("a simulated study"))


def alarm_rates(studies: Sequence[Study], draws: int = 199) -> dict[str, float]:
    """The share of the studies that each check flags."""
    runs = [run_checks(study, draws, seed) for seed, study in enumerate(studies)]
    return {key: float(np.mean([run[key].flagged for run in runs])) for key in runs[0]}


def accuracy(studies: Sequence[Study], N: int, keys: Sequence[str]) -> dict[str, dict[str, float]]:
    """For "pathak" or any key of `Analysis.others`: how often the estimate exists and, where it
    does, its median error as a share of N and how often its 95% interval covers N.
    """
    analyses, result = [study.estimate() for study in studies], {}
    for key in keys:
        fits = [
            Fit(a.value, a.se, a.interval()) if key == "pathak" else a.others[key] for a in analyses
        ]
        found = [(fit.value or 0, float(N in fit.interval)) for fit in fits if fit.interval]
        values, covers = np.array(found or [(np.nan, np.nan)], dtype=float).T
        result[key] = {
            "exists": len(found) / len(fits),
            "median_error": float(np.median(values)) / N - 1,
            "coverage": float(covers.mean()),
        }
    return result
