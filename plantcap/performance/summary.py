"""One summary of an estimator over weighted outcomes, be they summed or simulated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from plantcap.exact.series import Floats
from plantcap.performance.rationals import to_fraction, total
from plantcap.performance.results import Applied
from plantcap.validate import InputError

_TIE = 1e-11  # probabilities, or errors as a share of their size, that differ by less are equal
_EDGE, _MOST_AT_THE_EDGE = 1000, 1e-4  # outcomes within this factor of the floor, and their share


@dataclass
class Scored:
    """An estimator on the outcomes that count, beside the truth and any rival.

    `probabilities` add up to the share of all studies that count, and `weights` are in exact
    proportion to them. `replicates` is None for a sum, which may lack outcomes below `floor`.
    """

    probabilities: Floats
    estimates: Applied
    truth: Applied
    rival: Applied | None = None
    weights: Any = None
    floor: float = 0.0
    replicates: int | None = None
    p_no_recapture: float = 0.0

    @classmethod
    def joined(cls, parts: Sequence["Scored"], replicates: int) -> "Scored":
        """The chunks of a simulation, as one."""
        kept = [part for part in parts if len(part.probabilities)] or parts
        rivals = [part.rival for part in kept if part.rival]
        return cls(
            np.concatenate([part.probabilities for part in kept]),
            Applied.joined([part.estimates for part in kept]),
            Applied.joined([part.truth for part in kept]),
            Applied.joined(rivals) if rivals else None,
            replicates=replicates,
            p_no_recapture=sum(part.p_no_recapture for part in parts),
        )

    @property
    def method(self) -> str:
        """How the outcomes were got."""
        return "exact" if self.replicates is None else "simulated"


class _Averages:
    """Means over the outcomes that count, with their Monte Carlo errors."""

    def __init__(self, scored: Scored) -> None:
        self.p = scored.probabilities / scored.probabilities.sum()
        self.simulated = scored.replicates is not None

    def mean(self, values: Floats) -> float:
        if np.isfinite(values).all():
            return float(np.einsum("i,i", self.p, values))
        return float(np.sum(np.unique(values[~np.isfinite(values)]).tolist(), dtype=object))

    def sd(self, values: Floats) -> float:
        mean = self.mean(values)
        return math.sqrt(self.mean((values - mean) ** 2)) if math.isfinite(mean) else math.inf

    def error(self, values: Floats) -> float:
        """The standard error of the mean of the values."""
        return self.sd(values) / math.sqrt(len(values) - 1) if self.simulated else 0.0

    def error_of_root(self, squares: Floats) -> float:
        """That of the root of their mean, by the delta method."""
        error = self.error(squares)
        return error / (2 * math.sqrt(self.mean(squares))) if 0 < error < math.inf else error


def quantile(values: Floats, p: Floats, q: float) -> float:
    """The least value v with P(V <= v) >= q."""
    order = np.argsort(values)
    below = np.cumsum(p[order])[:-1]
    return float(values[order[np.searchsorted(below, q - _TIE * min(q, 1 - q))]])


def summarised(scored: Scored) -> dict[str, Any]:
    """The columns of `evaluate` for one row."""
    check_enough(scored)
    over, estimates = _Averages(scored), scored.estimates
    value = estimates.value
    with np.errstate(over="ignore"):
        error = value - scored.truth.value
        squares = error**2
        _check_edge(scored, squares)
        mean, mse, sd = over.mean(value), over.mean(squares), over.sd(value)
        deviations = (value - mean) ** 2 if math.isfinite(sd) else squares
        has_shape = 0 < sd < math.inf
        columns = {
            "mean": mean,
            "bias": over.mean(error),
            "sd": sd,
            "mse": mse,
            "rmse": math.sqrt(mse),
            "median": quantile(value, over.p, 0.5),
            "method": scored.method,
            "mc_se": over.error(value),
            "bias_se": over.error(error),
            "sd_se": over.error_of_root(deviations),
            "rmse_se": over.error_of_root(squares),
            "kurtosis": over.mean((deviations / sd**2) ** 2) if has_shape else math.nan,
            "p_no_recapture": scored.p_no_recapture,
            "p_counted": float(f"{scored.probabilities.sum():.12g}"),
            "replicates": scored.replicates or 0,
        }
    if estimates.se is not None:
        columns |= {"mean_se": over.mean(estimates.se), "mean_se_sd": over.sd(estimates.se)}
    if estimates.limits is not None:
        columns |= _of_intervals(estimates.limits, scored.truth.value, over)
        columns["interval"] = estimates.interval
    if scored.rival:
        columns |= _of_rivalry(np.abs(error), np.abs(scored.rival.value - scored.truth.value), over)
    if scored.weights is not None and math.isfinite(mean):
        columns |= _in_fractions(scored)
    return columns


def check_enough(scored: Scored) -> None:
    """Refuse to average over too little."""
    count = len(scored.probabilities)
    if scored.replicates and count < 2:
        raise InputError(
            f"only {count} of the {scored.replicates:,} simulated studies meet the condition and "
            "give an estimate; use more replicates"
        )
    if not count:
        raise InputError("no study meets the condition, so there is nothing to average")
    _check_edge(scored, np.ones(count))


def _check_edge(scored: Scored, sizes: Floats) -> None:
    """If the rarest outcomes that were summed matter, so may those that were left out."""
    if not scored.floor:
        return
    parts = scored.probabilities * sizes
    at_the_edge = parts[scored.probabilities < _EDGE * scored.floor].sum()
    is_visible = at_the_edge > 1e-9 * scored.probabilities.sum()
    if is_visible and at_the_edge > _MOST_AT_THE_EDGE * parts.sum():
        raise InputError(
            "the result rests on studies too rare to be summed in floating point; try exact=True"
        )


def _of_intervals(limits: Floats, truth: Floats, over: _Averages) -> dict[str, float]:
    lower, upper = limits.T
    covers = ((lower <= truth) & (upper >= truth)).astype(float)
    bounded = np.isfinite(lower) & np.isfinite(upper)
    width = np.subtract(upper, lower, out=np.full(len(covers), np.inf), where=bounded)
    return {
        "coverage": min(over.mean(covers), 1.0),
        "coverage_se": over.error(covers),
        "width": over.mean(width),
        "width_sd": over.sd(width),
        "median_width": quantile(width, over.p, 0.5),
    }


def _of_rivalry(ours: Floats, theirs: Floats, over: _Averages) -> dict[str, float]:
    """From the two absolute errors, study by study."""
    tied = np.isclose(ours, theirs, rtol=_TIE, atol=_TIE)
    with np.errstate(invalid="ignore"):  # two infinite errors have no difference
        difference = ours**2 - theirs**2
    return {
        "mse_difference": over.mean(difference),
        "mse_difference_se": over.error(difference),
        "p_closer": over.mean(np.where(tied, 0.5, ours < theirs)),
    }


def _in_fractions(scored: Scored) -> dict[str, Any]:
    share = total(scored.weights)

    def mean(values: Any) -> Any:
        return total(scored.weights * values) / share

    value, truth = scored.estimates.fractions, scored.truth.fractions
    exact = {"mean": mean(value), "mse": mean((value - truth) ** 2)}
    exact["bias"] = exact["mean"] - mean(truth)
    if scored.rival and np.isfinite(scored.rival.value).all():
        exact["mse_difference"] = exact["mse"] - mean((scored.rival.fractions - truth) ** 2)
    as_decimal = scored.estimates.from_floats or scored.truth.from_floats
    return {name: to_fraction(number, as_decimal) for name, number in exact.items()}
