"""A plan, which explains itself."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from plantcap.planning.design import CRITERIA, DESIGNS, LEVEL, Design, worst

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RATE_RATIOS = (0.8, 1.2)
OFTEN = 0.05  # the chance of no recapture above which a plan says so
WORDS = {
    "rmse": "root mean square error",
    "bias": "bias",
    "width": "width of a typical exact {level} interval",
    "margin": "margin of error: half that width",
    "plants_alone_width": "width of the plants-alone {level} interval",
    "no_recapture": "chance of no recapture",
    "sample_size": "sample size",
    "probability": "capture probability",
    "rate": "sightings per target",
    "recaptures": "recaptures before stopping",
}


def _share(value: float, criterion: str) -> str:
    if math.isinf(value):
        return "unbounded"
    percentage = f"{round(100 * value, 1) + 0:.1f}%"
    return percentage if criterion == "no_recapture" else f"{percentage} of N"


def _line(name: str, value: str, remark: str = "") -> str:
    line = f"  {name:<38} {value}"
    return f"{line}  ({remark})" if remark else line


@dataclass(frozen=True)
class Plan:
    """Each figure is the worst over the range of N. If not `reached`, this is the best found."""

    design: Design
    populations: list[int]
    targets: dict[str, float]
    chosen: tuple[str, ...]
    reached: bool
    cost: float | None
    exhaustive: bool | None  # for a cheapest design: whether every cheaper one was tried
    level: float = LEVEL

    @property
    def plants(self) -> int:
        """R."""
        return self.design.plants

    @property
    def occasions(self) -> int:
        """t."""
        return self.design.occasions

    @property
    def effort(self) -> float:
        """The sample size, capture probability, sighting rate or number of recaptures."""
        return self.design.effort

    @property
    def rmse(self) -> float:
        """The root mean square error, as a fraction of N."""
        return self.worst("rmse")

    @property
    def bias(self) -> float:
        """The bias, as a fraction of N."""
        return self.worst("bias")

    @property
    def width(self) -> float:
        """The width of the exact interval at the median outcome, as a fraction of N."""
        return self.worst("width")

    @property
    def margin(self) -> float:
        """The margin of error, which is half that width."""
        return self.worst("margin")

    @property
    def plants_alone_width(self) -> float:
        """The width of the interval that survives unequal catchability; infinite without plants."""
        return self.worst("plants_alone_width")

    def worst(self, criterion: str, rate_ratio: float = 1, **changes: Any) -> float:
        """A criterion, perhaps with the design changed or the plants' odds of capture scaled."""
        plain = rate_ratio == 1 and not changes
        sizes = self.populations if plain else sorted({self.populations[0], self.populations[-1]})
        return worst(replace(self.design, **changes), sizes, criterion, rate_ratio, self.level)

    def neighbours(self, name: str, points: int = 12) -> list[float]:
        """Values of "plants", "occasions" or "effort" on both sides of the plan's, for a plot."""
        value = getattr(self.design, name)
        high = 2.5 * value
        if name == "effort" and self.design.kind in ("random", "continuous"):
            if self.design.kind == "random":  # a probability stays below 1
                high = min(high, (1 + value) / 2)
            return sorted({value, *np.linspace(value / 4, high, points).tolist()})
        low, least_high = (0, 20) if name == "plants" else (1, 8)
        grid = np.linspace(low, max(high, least_high), points)
        return sorted({value, *grid.round().astype(int).tolist()})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the first target against what was chosen, on these axes or new ones."""
        from plantcap.presentation.plots.plan import main_plot

        return main_plot(self, ax)

    def words(self, name: str) -> str:
        """A criterion or a measure of effort, in words."""
        return WORDS[name].format(level=f"{100 * self.level:.10g}%")

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON; None stands for unbounded or not applicable."""
        figures = {name: self.worst(name) for name in (*CRITERIA, "captures")}
        return {
            "design": self.design.kind,
            "population": [self.populations[0], self.populations[-1]],
            "plants": self.plants,
            "occasions": self.occasions,
            DESIGNS[self.design.kind]: self.effort,
            **{name: value if math.isfinite(value) else None for name, value in figures.items()},
            "level": self.level,
            "targets": self.targets,
            "reached": self.reached,
            "cost": self.cost,
            "exhaustive": self.exhaustive,
            "sensitivity": [
                {"rate_ratio": K, "bias": self.worst("bias", K), "rmse": self.worst("rmse", K)}
                for K in RATE_RATIOS
                if self.plants
            ],
        }

    def __repr__(self) -> str:
        return "\n".join([self._headline(), *self._figures(), *self._cautions()])

    def _headline(self) -> str:
        design = self.design
        if self.reached:
            lead = "Plan"
        elif self.chosen:
            lead = "The target cannot be reached. Best found"
        else:
            lead = "This design misses the target"
        parts = [f"plants {self.plants:,}"]
        if design.has_occasions:
            parts.append(f"occasions {self.occasions:,}")
        parts.append(f"{self.words(DESIGNS[design.kind])} {self.effort:,.10g}")
        return f"{lead}: {', '.join(parts)} ({design.kind} design)."

    def _is_shown(self, criterion: str) -> bool:
        if criterion in self.targets:
            return True
        if criterion == "plants_alone_width":
            return self.design.has_plants_alone
        return criterion != "margin"

    def _figures(self) -> Iterator[str]:
        low, high = self.populations[0], self.populations[-1]
        yield f"For N = {low:,}:" if low == high else f"For N = {low:,} to {high:,}, at the worst:"
        for name in filter(self._is_shown, CRITERIA):
            target = f"target {_share(self.targets[name], name)}" if name in self.targets else ""
            yield _line(self.words(name), _share(self.worst(name), name), target)
        yield _line("expected captures", f"{self.worst('captures'):,.1f}")
        if self.cost is not None:
            caveat = "the cheapest that a local search found" if self.exhaustive is False else ""
            yield _line("cost", f"{self.cost:,.2f}", caveat)

    def _cautions(self) -> Iterator[str]:
        design = self.design
        if "margin" in self.targets:
            yield "The interval is not symmetric: it reaches further above the estimate than below."
        if self.plants:
            for K, word in zip(RATE_RATIOS, ("less", "more")):
                bias = _share(self.worst("bias", K), "bias")
                rmse = _share(self.worst("rmse", K), "rmse")
                yield f"If plants are 20% {word} catchable: bias {bias}, error {rmse}."
            yield f"Catchability here means the {design.catchability} of capture."
        recaptures_targets = self.occasions > 1 or design.kind == "continuous"
        if recaptures_targets:
            yield (
                "These figures assume equal catchability and no response to capture. The answer "
                "to quote\n  does not, unless you state them with --assume, and so is wider."
            )
        if design.has_plants_alone and recaptures_targets:
            yield "If catchability varies, only the plants-alone interval stays exact."
        if self.worst("no_recapture") > OFTEN:
            yield (
                "WARNING: Such a study often has no recapture, so its estimate runs low and its "
                "interval has no\n  upper end. Set a target for the bias to rule that out."
            )
