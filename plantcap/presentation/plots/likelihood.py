"""The likelihood of N under one of the sources' models."""

import math

import numpy as np
from matplotlib.axes import Axes

from plantcap.models import Model
from plantcap.presentation.labels import BLACK, SKY
from plantcap.presentation.style import axes, look


def likelihood_plot(model: Model, distinct: int, level: float = 0.95) -> Axes:
    """The likelihood of N, with the unbiased estimate and the exact interval."""
    result = model.estimate(distinct)
    lower, upper = result.interval(level)
    right = 8 * result.value + 10 if math.isinf(upper) else upper + max(3, (upper - lower) / 3)
    left = max(distinct, lower - (right - lower) / 4)
    N = sorted({int(value) for value in np.linspace(left, right, 120)})
    ax = axes(
        "Which population sizes fit the data?",
        "population size N",
        "likelihood, relative to its peak",
        ylim=(0, 1.05),
    )
    ax.axvspan(
        lower, min(upper, right), color=SKY, alpha=0.25, label=f"exact {100 * level:.10g}% interval"
    )
    likelihood = np.exp(model.log_likelihood(distinct, N))
    ax.plot(
        np.array(N, dtype=float),
        likelihood,
        color=BLACK,
        marker="o" if len(N) < 40 else "",
        label="likelihood",
    )
    ax.axvline(result.value, **look(result.estimator, label="unbiased estimate"))
    return ax
