"""Pictures of a study's captures, against what the models expect of them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from plantcap.field.analysis import Analysis
from plantcap.field.data.study import StudyData
from plantcap.presentation.labels import BLACK, BLUE, GREY
from plantcap.presentation.plots.narrow import ARROW, narrowed
from plantcap.presentation.style import axes, look

_BAR = "#C8C8C8"


def _whole_numbers(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))


def frequencies_plot(analysis: Analysis) -> Axes:
    """How many targets were caught once, twice and so on, as observed and as fitted."""
    study, found = analysis.study, analysis.frequencies()
    ax, observed = narrowed(axes("", "", "")), found["observed"]
    times = np.arange(1, len(observed))
    ax.bar(times, observed[1:], color=_BAR, label="observed")
    styles = {
        "averaged": look("averaged", marker="o", label="the answer's model"),
        "equal": look("exact", marker="s", linestyle="--", label="if chances are equal"),
    }
    for key, style in styles.items():
        if key in found:
            ax.plot(times, found[key][1:], markersize=4, **style)
    title = "On how many lists was each?" if study.lists else "How often was each caught?"
    xlabel = "number of lists" if study.lists else "times caught"
    if times[-1] != study.occasions:
        xlabel += f" (the last is {times[-1]} or more)"
    ax.set_title(title, loc="left", fontsize=10.5, y=1)
    ax.set(xlabel=xlabel, ylabel="individuals, besides plants" if study.plants else "individuals")
    if observed.max() > 200:  # or the few who were caught often, who matter most, would not show
        ax.set_yscale("function", functions=(lambda y: np.sqrt(np.maximum(y, 0)), np.square))
        ax.set(ylim=(0, None), ylabel="individuals (square-root scale)")
    _whole_numbers(ax)
    return ax


def accumulation_plot(study: StudyData) -> Axes:
    """The targets seen so far, after each occasion."""
    ax = narrowed(axes("Were new ones still turning up?", "occasion", "individuals seen so far"))
    seen = np.cumsum([0, *(study.new or ())])
    ax.plot(seen, color=BLACK, marker="o" if len(seen) < 40 else "", label="seen so far")
    ax.set_ylim(0, 1.1 * study.distinct + 1)
    _whole_numbers(ax)
    return ax


def depletion_plot(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Each catch against the number already removed. The catches would end when all had been."""
    study, best = analysis.study, analysis.recommended
    ax = ax or narrowed(axes("", "", ""))
    catches = np.array(study.new or ())
    before = np.cumsum(catches) - catches
    effort = np.array(study.effort) if study.effort else np.ones(len(catches))
    worked = effort > 0
    ax.plot(before[worked], catches[worked] / effort[worked], "o", color=BLACK, label="catches")
    lower, upper = best.interval
    right = 1.05 * min(upper, 3 * best.value) if best.value else 1.5 * lower
    label = f"the answer: {best.interval.span}"
    ax.axvspan(lower, min(upper, right), facecolor=BLUE, alpha=0.15, label=label)
    classical = analysis.others["removal"].value
    if best.value and classical and not (study.effort or study.plants):
        first = classical * catches.sum() / (classical - before).sum()
        ax.plot([0, classical], [first, 0], color=GREY, linestyle="--", label="a steady fall")
    ax.set_title("When would the catches run out?", loc="left", fontsize=10.5, y=1)
    ax.set(xlabel="number already removed", xlim=(-0.03 * right, right + 1))
    ax.set_ylabel("catch for each unit of effort" if study.effort else "catch")
    ax.set_ylim(0, 1.08 * ax.get_ylim()[1])
    if upper > right:
        ax.plot(right, ax.get_ylim()[1] / 2, ">", color=BLUE, clip_on=False, gid=ARROW)
    return ax
