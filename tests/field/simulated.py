"""Field studies for the tests, simulated apart from the library's own simulator."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from plantcap.field.data.study import Covariate
from plantcap.field.study import Study
from plantcap.models import Binomial

NO_FAULT = {"response": 1, "brief": 1, "K": 1}
NO_FAULT |= {"sigma": 0, "omega": 0, "beta": 0, "loss": 0, "turnover": 0}


def some_study(rng, N=150, R=0, p=(0.15,) * 6, layout="matrix", effort=False, **faults):
    """`omega` of all are uncatchable. Half-way, `turnover` of N leave, and as many arrive."""
    fault, t = NO_FAULT | faults, len(p)
    movers = round(N * fault["turnover"])
    everyone = N + movers + R
    plant, x = np.arange(everyone) >= N + movers, rng.standard_normal(everyone).round(1)
    own = fault["sigma"] * rng.standard_normal(everyone) + np.log(fault["K"]) * plant
    own += fault["beta"] * x
    if layout == "continuous":
        times = rng.poisson(np.sum(p) * np.exp(own))
        return Study.of_frequencies(times, np.ones_like(times), plant, R, None)
    present = np.tile(rng.random((everyone, 1)) >= fault["omega"], t)
    present[:movers, t // 2 :] = present[movers : 2 * movers, : t // 2] = False
    caught, lost = np.zeros((everyone, t), dtype=bool), np.zeros(everyone, dtype=bool)
    for j, chance in enumerate(p):
        log_odds = logit(chance) + own + np.log(fault["response"]) * caught.any(axis=1)
        log_odds += np.log(fault["brief"]) * caught[:, j - 1]
        caught[:, j] = present[:, j] & ~lost & (rng.random(everyone) < expit(log_odds))
        lost |= caught[:, j] & (rng.random(everyone) < fault["loss"])
    study = Study.of_matrix(caught, R, lost)
    if fault["beta"]:
        return replace(study, covariates=(Covariate("x", np.where(caught.any(1), x, np.nan)),))
    if layout == "frequencies":
        return replace(study, model=Binomial(study.captures, t, R), new=None, histories=None)
    if layout == "table":
        return replace(study, frequencies=None, plant_frequencies=None, histories=None)
    return replace(study, effort=tuple(p)) if effort else study
