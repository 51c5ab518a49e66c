"""Pictures of the tests of the exact estimate's assumptions."""

import math

import numpy as np
from matplotlib.axes import Axes

from plantcap.field.analysis import Analysis
from plantcap.field.wording.checks import verdict
from plantcap.presentation.labels import BLACK, SKY
from plantcap.presentation.plots.narrow import narrowed
from plantcap.presentation.style import axes

_STATISTICS = {
    "heterogeneity": "sum of the individuals' squared counts",
    "response": "sum of first-capture times",
    "plants": "records of plants",
    "closure": "sum of first-to-last spans",
}


def check_plot(analysis: Analysis, key: str) -> Axes:
    """One check's statistic, against its distribution when the assumptions hold."""
    check = analysis.tests[key]
    ax = axes(verdict(analysis, key), _STATISTICS[key], "simulated studies")
    width = max(1, math.ceil(np.ptp(check.null) / 25))
    if width > 1:
        width += width % 2  # some statistics move in steps of two
    edges = np.arange(check.null.min() - 0.5, check.null.max() + width, width)
    heights, _ = np.histogram(check.null, edges)
    ax.stairs(heights, edges, fill=True, color=SKY, label="if the assumptions hold")
    ax.axvline(check.observed, color=BLACK, linewidth=2, label="this study")
    return narrowed(ax, height=1.4, below=1.0)
