"""Pictures of a field study and its answer."""

import math

import numpy as np
from matplotlib.axes import Axes

from plantcap.field.analysis import Analysis
from plantcap.field.checks import TITLES
from plantcap.field.register import NAMES
from plantcap.field.study import Study
from plantcap.presentation.labels import BLACK, GREY, LOOKS, SKY, VERMILION
from plantcap.presentation.style import axes, look, panels

_STATISTICS = {
    "heterogeneity": "sum of squared capture counts",
    "response": "sum of first-capture times",
    "plants": "captures of plants",
    "closure": "sum of first-to-last spans",
    "recaptures": "true population size N",
}


def accumulation_plot(study: Study) -> Axes:
    """Targets seen so far against what the estimate implies; frequencies if there is no order."""
    if study.new is None or study.sizes is None:
        ax = axes("How often were individuals caught?", "times caught", "individuals")
        f = study.frequencies or (0, study.distinct)
        ax.bar(range(1, len(f)), f[1:], color=GREY, label="targets")
        return ax
    N, t = study.model.estimate(study.distinct).value, len(study.new)
    ax = axes(
        "Are new individuals still turning up?",
        "occasion",
        "targets seen so far",
        ylim=(0, 1.1 * N + 1),
    )
    ax.plot(
        range(t + 1),
        np.cumsum([0, *study.new]),
        color=BLACK,
        marker="o" if t < 40 else "",
        label="observed",
    )
    expected = N * (1 - np.cumprod([1, *(1 - share for share in study.shares_caught(N))]))
    ax.plot(range(t + 1), expected, color=GREY, linestyle="--", label="expected at the estimate")
    ax.axhline(N, **look("pathak", label="unbiased estimate"))
    return ax


def estimators_plot(analysis: Analysis) -> Axes:
    """Every estimate that exists, with its interval. An arrow runs off the scale."""
    rows = [(analysis.result.estimator, analysis.value, analysis.interval())]
    rows += [
        (key, fit.value, fit.interval)
        for key, fit in analysis.others.items()
        if fit.value is not None and fit.interval
    ]
    reach = [min(interval.upper, 3 * value + 1) for _, value, interval in rows]
    right = 1.03 * max(reach)
    ax = axes("", "population size N", "")
    ax.set_position((0.47, 0.22, 0.5, 0.76))
    for y, (key, value, interval) in enumerate(rows):
        colour = LOOKS.get(key, ("", GREY))[1]
        ax.plot([interval.lower, min(interval.upper, right)], [y, y], color=colour)
        ax.plot(value, y, "o", color=colour)
        if interval.upper > right:
            ax.plot(right, y, ">", color=colour)
    ax.axvline(analysis.study.distinct, color=BLACK, linestyle=":", label="number seen")
    ax.set_yticks(range(len(rows)), [NAMES[key] for key, _, _ in rows], fontsize=9)
    ax.invert_yaxis()
    return ax


def checks_plot(analysis: Analysis) -> list[Axes]:
    """For each check that ran, the statistic against its law when the assumptions hold."""
    ran = {key: check for key, check in analysis.tests.items() if check.p_value is not None}
    titles = [
        f"{TITLES[key]}: {'fails' if check.flagged else 'passes'}" for key, check in ran.items()
    ]
    labels = ["simulated studies"] * (len(ran) - 1) + ["bias, % of N"]
    made = panels(titles, [_STATISTICS[key] for key in ran], labels)
    for ax, check in zip(made[:-1], ran.values()):
        width = max(1, math.ceil(np.ptp(check.null) / 25))
        width += width % 2 * (width > 1)  # some statistics move in steps of two
        edges = np.arange(check.null.min() - 0.5, check.null.max() + width, width)
        ax.hist(check.null, edges.tolist(), color=SKY, label="if the assumptions hold")
        ax.axvline(check.observed, color=BLACK, linewidth=2, label="this study")
    study, (lower, upper) = analysis.study, analysis.interval()
    right = 4 * (analysis.value + 5 if math.isinf(upper) else upper + 1)
    N = np.linspace(study.distinct + 1, right, 40)
    made[-1].plot(
        N,
        [100 * study.model.bias(int(n)) / n for n in N],
        color=VERMILION,
        label="exact bias at this effort",
    )
    made[-1].axvspan(lower, min(upper, right), color=GREY, alpha=0.2, label="exact interval")
    made[-1].set_ylim(-100, 5)
    return made
