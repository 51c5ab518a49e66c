"""Simulated field studies put through the checks and the estimators, to measure both."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from plantcap import validate
from plantcap.estimators.fit import Fit
from plantcap.field.analysis import Analysis
from plantcap.field.checks import run_checks
from plantcap.field.data.study import Origin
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


def accuracy(studies: Iterable[Study], N: int, keys: Sequence[str]) -> dict[str, dict[str, float]]:
    """For "recommended", "pathak" or any key of `Analysis.others`: how often the estimate exists
    and, where it does, its median error and its 95% interval's median width as shares of N, and
    how often that interval covers N.
    """
    rows = [[_fit(a, key) for key in keys] for a in (study.estimate() for study in studies)]
    result = {}
    for key, fits in zip(keys, zip(*rows)):
        found = [
            (fit.value, *fit.interval) for fit in fits if fit.interval and fit.value is not None
        ]
        value, lower, upper = np.array(found or [(np.nan,) * 3]).astype(float).T
        result[key] = {
            "exists": len(found) / len(fits),
            "median_error": float(np.median(value)) / N - 1,
            "coverage": float(np.mean((lower <= N) & (upper >= N))) if found else np.nan,
            "width": float(np.median(upper - lower)) / N,
        }
    return result


def _fit(analysis: Analysis, key: str) -> Fit:
    if key == "recommended":
        return Fit(analysis.recommended.value, interval=analysis.recommended.interval)
    if key == "pathak":
        return Fit(analysis.value, analysis.se, analysis.interval())
    return analysis.others[key]
