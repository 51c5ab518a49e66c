"""The picture of a plan."""

from matplotlib.axes import Axes

from plantcap.performance.planning import DESIGNS, Plan
from plantcap.performance.planning.result import RATE_RATIOS, WORDS
from plantcap.presentation.labels import GREY, VERMILION
from plantcap.presentation.style import axes, look


def trade_off_plot(plan: Plan, along: str | None = None, points: int = 12) -> Axes:
    """A plan's criterion against plants, occasions or effort, and with plants 20% off."""
    name, criterion = along or (*plan.chosen, "plants")[0], next(iter(plan.targets), "rmse")
    values, unit = plan.neighbours(name, points), "%" if criterion == "no_recapture" else "% of N"
    xlabel = WORDS[DESIGNS[plan.design.kind]] if name == "effort" else name
    ax = axes("", xlabel, f"{WORDS[criterion]}, {unit}".replace("a typical exact 95%", "the"))
    odd = (plan.plants or name == "plants") and criterion != "width"
    labels = ["plants like targets", "plants 20% less catchable", "plants 20% more catchable"]
    for i, (K, label) in enumerate(zip((1, *RATE_RATIOS) if odd else (1,), labels)):
        curve = [100 * abs(plan.worst(criterion, K, **{name: value})) for value in values]
        ax.plot(values, curve, **look(i, label=label))
    if criterion in plan.targets:
        ax.axhline(100 * plan.targets[criterion], color=GREY, linestyle=":", label="target")
    height = 100 * abs(plan.worst(criterion))
    ax.plot(getattr(plan.design, name), height, "o", color=VERMILION, label="the plan")
    ax.set_ylim(0, min(ax.get_ylim()[1], 4 * height + 10))
    return ax
