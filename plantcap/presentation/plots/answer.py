"""Pictures of an answer, its groups, its covariates and the other estimators."""

from functools import partial

from matplotlib.axes import Axes

from plantcap.field.analysis import Analysis
from plantcap.field.covariates import Curve
from plantcap.field.grouped import Grouped
from plantcap.field.register import NAMES
from plantcap.field.wording.headline import conditions, seen
from plantcap.field.wording.textbook import comparisons
from plantcap.presentation.labels import BLUE, GREEN, GREY, RED
from plantcap.presentation.plots.narrow import ROW_HEIGHT, Row, intervals_plot, narrowed, short
from plantcap.presentation.plots.series import series_plot
from plantcap.presentation.style import axes, for_user

_COLOURS = {"exact": RED, "plants_alone": GREEN, "reading": GREY}


def _recommended(analysis: Analysis) -> Row:
    best, name = analysis.recommended, "The answer"
    if analysis.withheld:
        name = "No size should be quoted"
    elif conditions(analysis):
        name = "The answer, on its conditions"
    return Row(name, best.value, best.interval, BLUE, bold=True)


def answers_plot(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """The recommended answer, then those that the text sets under it."""
    best, rows = analysis.recommended, [_recommended(analysis)]
    for other in comparisons(analysis):
        if other.interval != best.interval or other.key == "reading":
            rows.append(Row(other.label, other.value, other.interval, _COLOURS[other.key]))
    return intervals_plot("How many are there?", rows, ax, best.seen, seen(analysis))


def groups_plot(grouped: Grouped[Analysis], ax: Axes | None = None) -> Axes:
    """Each group's recommended answer."""
    rows = [
        _recommended(analysis)._replace(name=short(group), bold=False)
        for group, analysis in grouped.items()
    ]
    return intervals_plot("How many are in each group?", rows, ax)


def main_plot(answer: Analysis | Grouped[Analysis], ax: Axes | None) -> Axes:
    """What `answer.plot()` draws."""
    if isinstance(answer, Analysis):
        return for_user(partial(answers_plot, answer), ax, height=2.8)
    if answer.over:
        return for_user(partial(series_plot, answer), ax)
    height = 1.2 + ROW_HEIGHT * max(len(answer), 4)
    return for_user(partial(groups_plot, answer), ax, height)


def estimators_plot(analysis: Analysis) -> Axes:
    """The recommended answer, and every other estimate that exists."""
    study, rows = analysis.study, [_recommended(analysis)]
    if study.recaptures and analysis.recommended.basis != "exact":
        rows.append(Row(NAMES[analysis.result.estimator], analysis.value, analysis.interval(), RED))
    rows += [
        Row(NAMES[key], fit.value, fit.interval)
        for key, fit in analysis.others.items()
        if fit.value is not None and fit.interval
    ]
    return intervals_plot(
        "What do other estimators say?", rows, None, study.distinct, seen(analysis)
    )


def curve_plot(curve: Curve, ax: Axes | None = None) -> Axes:
    """The chance of being seen at all against one covariate, with its interval."""
    ax = ax or narrowed(axes("", "", ""), below=0.6)
    lower, middle, upper = 100 * curve.chance
    if curve.levels or len(curve.values) <= 2:
        names = [curve.levels[int(v)] if curve.levels else f"{v:g}" for v in curve.values]
        at, crowded = range(len(names)), len(names) > 6
        ax.vlines(at, lower, upper, color=BLUE, linewidth=8, alpha=0.25)
        ax.plot(at, middle, "o", color=BLUE)
        labels = [short(name, 5 if crowded else 44 // len(names)) for name in names]
        ax.set_xticks(at, labels, parse_math=False, fontsize=7 if crowded else 10)
        ax.tick_params(axis="x", labelrotation=45 if crowded else 0)
        ax.set_xlim(-0.6, len(names) - 0.4)
    else:
        ax.fill_between(curve.values, lower, upper, facecolor=BLUE, alpha=0.2)
        ax.plot(curve.values, middle, color=BLUE)
    ax.axhline(100, color=GREY, linewidth=0.7)
    ax.set_title(
        f"Who was missed? By {short(curve.name)}", loc="left", fontsize=10.5, y=1, parse_math=False
    )
    ax.set_xlabel(short(curve.name), parse_math=False)
    ax.set(ylabel="chance of being seen at all, %", ylim=(0, 104))
    return ax
