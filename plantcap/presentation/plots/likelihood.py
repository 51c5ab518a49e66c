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
    lower, upper = interval = result.interval(level)
    endless = math.isinf(upper)
    right = 8 * result.value + 10 if endless else upper + max(3, (upper - lower) / 3)
    left = max(distinct, lower - (right - lower) / 4)
    N = sorted({int(value) for value in np.linspace(left, right, 120)})
    ax = axes(
        "Which population sizes fit the data?",
        "population size N",
        f"likelihood, relative to its {'limit' if endless else 'peak'}",
        ylim=(0, 1.05),
    )
    label = f"exact {100 * level:.10g}% interval: {interval.span}"
    ax.axvspan(lower, min(upper, right), facecolor=SKY, alpha=0.25, label=label)
    if endless:  # the band runs off the panel, and an arrow carries it on
        ax.set_xlim(right=right)
        ax.annotate(
            "no upper end",
            xy=(1.08, 0.3),
            xytext=(0.72, 0.3),
            xycoords="axes fraction",
            va="center",
            arrowprops={"arrowstyle": "-|>", "color": BLACK},
        )
    likelihood = np.exp(model.log_likelihood(distinct, N))
    ax.plot(
        np.array(N, dtype=float),
        likelihood,
        color=BLACK,
        marker="o" if len(N) < 40 else "",
        label="likelihood",
    )
    name = "estimate, probably far too low" if endless else "unbiased estimate"
    label = f"{name}: {result.value:,.1f}"
    ax.axvline(result.value, **look(result.estimator, label=label))
    return ax
