"""The picture of a series: each period's estimate and interval, in order."""

import math

import numpy as np
from matplotlib.axes import Axes

from plantcap.exact.series import Floats
from plantcap.field.analysis import Analysis
from plantcap.field.grouped import Grouped
from plantcap.field.wording.terms import percent
from plantcap.presentation.labels import BLUE, SEQUENCE
from plantcap.presentation.plots.narrow import ARROW, narrowed, short
from plantcap.presentation.style import axes

MOST_LABELS = 8  # of periods
MOST_NAMED = len(SEQUENCE)  # series in the legend


def _periods(grouped: Grouped[Analysis]) -> list[str]:
    """Every period, in order, though one series may lack some that another has."""
    periods: list[str] = []
    last_series, place = None, 0
    for *series, period in grouped.groups.levels.values():
        if series != last_series:
            last_series, place = series, 0
        if period not in periods:
            periods.insert(place, period)
        place = periods.index(period) + 1
    return periods


def _positions(periods: list[str]) -> Floats:
    """Numbers such as years stand at their values, so that a gap shows; names stand evenly."""
    try:
        numbers = np.array(periods, dtype=float)
    except ValueError:
        return np.arange(float(len(periods)))
    distinct = np.isfinite(numbers).all() and len(set(numbers)) == len(numbers)
    return numbers if distinct else np.arange(float(len(periods)))


def series_plot(grouped: Grouped[Analysis], ax: Axes | None = None) -> Axes:
    """A line for each series. An arrow marks an interval that runs off the scale."""
    several = len(grouped.series) > 1
    ax = ax or narrowed(axes("", "", ""), below=1.15 if several else 0.6)
    periods = _periods(grouped)
    at = _positions(periods)
    position = dict(zip(periods, at))
    step = np.diff(np.sort(at)).min() if len(at) > 1 else 1
    answers = [analysis.recommended for analysis in grouped.values()]
    highest = max(best.value or best.interval.lower for best in answers)
    top = 1.05 * min(max(best.interval.upper for best in answers), 3 * highest) + 1

    for number, (name, groups) in enumerate(grouped.series.items()):
        colour = SEQUENCE[number % len(SEQUENCE)] if several else BLUE
        sideways = 0.3 * step * ((number + 0.5) / len(grouped.series) - 0.5)
        x = np.array([position[grouped.period(group)] for group in groups]) + sideways
        own = [grouped[group].recommended for group in groups]
        lower, upper = np.array([[*best.interval] for best in own], dtype=float).T
        values = np.array([best.value for best in own], dtype=float)
        # A label that starts with _ is left out of a legend, and one with $ is read as a formula.
        label = (
            " " + short(name).replace("$", r"\$") if 1 < len(grouped.series) <= MOST_NAMED else ""
        )
        ax.vlines(x, lower, np.minimum(upper, top), color=colour, linewidth=3, alpha=0.4)
        ax.plot(x, values, "o-", color=colour, linewidth=1, markersize=5, label=label)
        cut = x[upper > top]
        if len(cut):
            ax.plot(
                cut, np.full(len(cut), top), "^", color=colour, alpha=0.6, clip_on=False, gid=ARROW
            )

    labelled = periods[:: math.ceil(len(periods) / MOST_LABELS)]
    labels = [short(period, 12) for period in labelled]
    crowded = sum(map(len, labels)) > 36
    ax.set_xticks([position[period] for period in labelled], labels, parse_math=False)
    if crowded:
        ax.tick_params(axis="x", labelsize=7.5, labelrotation=20)
    ax.set_title("How did the population change?", loc="left", fontsize=10.5, y=1)
    ax.set_xlabel(short(grouped.over or ""), parse_math=False)
    ax.set_ylabel(f"size, with {percent(answers[0].interval.level)} intervals")
    ax.set(xlim=(at.min() - step / 2, at.max() + step / 2), ylim=(0, top))
    return ax
