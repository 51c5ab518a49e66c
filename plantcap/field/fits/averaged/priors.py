"""The prior: a weighted mixture of cells, in each of which each parameter is normal or fixed."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from plantcap.exact.series import Floats
from plantcap.field.fits.averaged.model import (
    FIRST_E,
    KAPPA,
    LOG_SIGMA,
    LOGIT_OMEGA,
    LOGIT_PI,
    MU,
    NEVER,
    PLANTS_LOG_SIGMA,
    TREND,
    B,
    M,
    Occasions,
)

CLEAR = 10  # the Bayes factor at which the data are said to show something
MU_SCALE = 1.25  # of a Cauchy distribution, so that a very sparse study can overrule it
BETA_SD = 1.0
SHAPE_SD = 0.35
POWER_OF_N = 1.5  # the prior for N is about N^-1.5

# A choice is a weight, and the mean and s.d. of each parameter that it switches on.
Choice = tuple[float, dict[int, tuple[float, float]]]
# For each term, its choices. The first is its absence. FIRST_E stands for every e_j.
CHOICES: dict[str, list[Choice]] = {
    "time": [
        (2, {FIRST_E: (0, 0.03)}),
        (2, {FIRST_E: (0, 0.25)}),
        (2, {FIRST_E: (0, 0.7)}),
        (1.2, {FIRST_E: (0, 0.1), TREND: (-0.4, 0.8)}),  # catches more often fall than rise
    ],
    "response": [
        (4.5, {}),
        (4.5, {B: (0, 1.2)}),
        (0.5, {M: (0, 1.2)}),
        (0.5, {B: (0, 1.2), M: (0, 1.2)}),
    ],
    "heterogeneity": [
        (3, {}),
        (3, {LOG_SIGMA: (math.log(0.5), 0.4)}),
        (2.5, {LOG_SIGMA: (math.log(1.1), 0.25)}),
        (1.25, {LOG_SIGMA: (math.log(2), 0.25)}),
        (0.2, {LOG_SIGMA: (math.log(1.6), 0.35), LOGIT_PI: (0, 1)}),
    ],
    "plants": [
        (2, {}),
        (2, {KAPPA: (0, 1)}),
        (1, {KAPPA: (0, 1), PLANTS_LOG_SIGMA: (math.log(0.35), 0.8)}),
    ],
    "uncatchable": [(7, {}), (1, {LOGIT_OMEGA: (-1.1, 0.8)})],
}
# These are absent at NEVER, and the others at 0.
SHAPES = [LOG_SIGMA, LOGIT_PI, PLANTS_LOG_SIGMA, LOGIT_OMEGA]


@dataclass(frozen=True)
class Cells:
    """A row for each cell. `has[term]` says which cells have that term."""

    log_weight: Floats
    mean: Floats
    sd: Floats
    has: dict[str, NDArray[np.bool_]]


def log_prior(xi: Floats) -> Floats:
    """Within a cell, at these multiples of its s.d.s from its means."""
    return (xi[:, MU] ** 2 - (xi**2).sum(axis=1)) / 2 - np.log1p(xi[:, MU] ** 2)


def shape_error_sd(sigma: Floats) -> Floats:
    """The s.d. of the error in the log of the number unseen that comes of assuming a shape.

    No number of captures can remove it (Link 2003).
    """
    return SHAPE_SD * np.tanh(sigma)


def cells_of(occasions: Occasions, betas: int, terms: Collection[str]) -> Cells:
    """Every combination of these terms' choices."""
    options = {term: choices for term, choices in CHOICES.items() if term in terms}
    if "plants" in terms and "heterogeneity" not in terms:  # nobody differs, so plants do not
        options["plants"] = [c for c in options["plants"] if PLANTS_LOG_SIGMA not in c[1]]
    picks = np.array(list(product(*(range(len(choices)) for choices in options.values()))))
    mean, sd = np.zeros((2, len(picks), occasions.first_beta + betas))
    mean[:, SHAPES] = NEVER
    # Centred on one capture for each individual, however many occasions that is spread over.
    mean[:, MU], sd[:, MU] = -math.log(np.exp(occasions.offset)[occasions.column].sum()), MU_SCALE
    sd[:, occasions.first_beta :] = BETA_SD
    log_weight = np.zeros(len(picks))
    for choices, pick in zip(options.values(), picks.T):
        for number, (weight, parameters) in enumerate(choices):
            log_weight[pick == number] += math.log(weight)
            for place, normal in parameters.items():
                mean[pick == number, place], sd[pick == number, place] = normal
    sd[:, FIRST_E : occasions.first_beta] = sd[:, [FIRST_E]]
    return Cells(log_weight, mean, sd, {term: pick > 0 for term, pick in zip(options, picks.T)})
