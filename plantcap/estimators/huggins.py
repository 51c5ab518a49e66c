"""Individual covariates: Huggins's (1989) conditional likelihood and Horvitz-Thompson estimate.

    logit P(i is caught on occasion j) = a_j + log(effort_j) + b [i was caught before] + beta x_i

The covariates of those never caught are unknown, so the likelihood is conditional on being seen,
and each target seen stands for 1/P(seen) of its kind.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantcap.estimators.fit import Fit, absent, lognormal_fit
from plantcap.estimators.grouping import groups_of
from plantcap.exact.series import Floats, Ints
from plantcap.threads import one_thread

Flags = NDArray[np.bool_]
Column = tuple[str, Floats, Sequence[str]]  # a name, a value for each row, and the classes if any

_MOST_OCCASIONS = 200  # with a parameter each


class Terms(NamedTuple):
    """Whether a model has an intercept for each occasion, and a response to capture."""

    time: bool
    response: bool


MODELS = {
    "m0": Terms(time=False, response=False),
    "mt": Terms(time=True, response=False),
    "mb": Terms(time=False, response=True),
    "mtb": Terms(time=True, response=True),
}


class Coefficient(NamedTuple):
    """A change in the log odds of capture. `se` is infinite if the data set it no bound."""

    value: float
    se: float


@dataclass(frozen=True)
class Regression(Fit):
    """A fit with its coefficients: "(intercept)" or "(occasion 1)", "sex=F", "(response)"."""

    coefficients: dict[str, Coefficient] = field(default_factory=dict)


class _Point(NamedTuple):
    """The likelihood at some parameters. `odds` are those of being missed, for each group."""

    height: float
    gradient: Floats
    information: Floats
    odds: Floats
    pull: Floats  # the derivative of -log P(missed), for each group


def _design(covariates: Sequence[Column], rows: Flags) -> dict[str, Floats]:
    """A column for each number, and for each class but the first."""
    columns = {}
    for name, values, levels in covariates:
        kept = np.asarray(values, dtype=float)[rows]
        if not levels:
            columns[name] = kept
        for level in np.unique(kept)[1:] if levels else ():
            columns[f"{name}={levels[int(level)]}"] = 1.0 * (kept == level)
    return columns


def _groups(X: Floats) -> tuple[Ints, Ints]:
    """One row for each distinct row of X, and the number of each row's group."""
    group = groups_of(np.zeros(len(X)), *X.T)  # X may have no columns
    example = np.zeros(group.max(initial=-1) + 1, dtype=np.int64)
    example[group] = np.arange(len(X))
    return example, group


class Huggins:
    """A study made ready for any of the `MODELS`.

    A row of `caught` stands for `count` individuals; a `lost` one was at risk only until its last
    capture. Plants inform the coefficients and are not counted in N. Those never seen inform them
    too, if there are no covariates, or if all the `plants` have rows with covariates.
    """

    def __init__(
        self,
        caught: Flags,
        count: Ints,
        covariates: Sequence[Column] = (),
        plant: Flags | None = None,
        lost: Flags | None = None,
        plants: int = 0,
        effort: Sequence[float] | None = None,
    ) -> None:
        seen = caught.any(axis=1) & (count > 0)
        plant, lost = (np.zeros_like(seen) if flags is None else flags for flags in (plant, lost))
        described = plant & (count > 0)
        for _, values, _ in covariates:
            described &= np.isfinite(values)
        census = not covariates or count[described].sum() == plants
        rows = seen | (described & census)
        caught, plant, lost, seen = (flags[rows] for flags in (caught, plant, lost, seen))
        count = count[rows]

        columns = _design(covariates, rows)
        X = np.array([*columns.values()]).reshape(len(columns), len(count)).T
        example, group = _groups(X)
        G, t = len(example), caught.shape[1]

        def total(weights: Ints, place: Ints | int = 0, places: int = 1) -> Floats:
            sums = np.bincount(place * G + group, weights, places * G)
            return sums.reshape(places, G).astype(float)

        def at_risk(until: Ints) -> Floats:
            return total(count, until, t)[::-1].cumsum(axis=0)[::-1]

        first = np.where(seen, caught.argmax(axis=1), t - 1)
        end = np.where(lost & seen, t - 1 - caught[:, ::-1].argmax(axis=1), t - 1)
        self.naive = at_risk(first)  # by occasion and group, like `marked`
        self.marked = at_risk(end) - self.naive
        self.losses = bool((end < t - 1).any())
        if census:
            self.naive += plants - count[plant].sum()
        self.targets = total(count * ~plant)[0]
        self.conditioned = self.targets if census else total(count)[0]
        self.captures, self.seen = total(count * caught.sum(axis=1))[0], total(count * seen)[0]
        self.sizes = 1.0 * count @ caught
        self.effort = np.ones(t) if effort is None else np.asarray(effort, dtype=float)

        self.names, X = list(columns), X[example]
        self.centre, self.scale = (X.mean(axis=0), X.std(axis=0)) if G else (X.sum(axis=0),) * 2
        self.X = (X - self.centre) / np.where(self.scale > 0, self.scale, 1)
        self.classes = [(n, np.asarray(v)[rows][example], levels) for n, v, levels in covariates]

    @one_thread()
    def fit(self, model: str, level: float = 0.95) -> Regression:
        """One of the `MODELS`, with Chao's log-normal interval."""
        time, response = MODELS[model]
        if reason := self._obstacle(time, response):
            return Regression(**vars(absent(reason)))
        likelihood = _Likelihood(self, time, response)
        theta, point, step = likelihood.maximum()
        if reason := self._runaway(point, step, response):
            return Regression(**vars(absent(reason, unbounded=True)))

        if response and not self.losses:  # otherwise the two informations are equal, or one unknown
            point = point._replace(information=likelihood.at(theta, expected=True).information)
        covariance = _inverse(point.information)
        x, spread = round(self.targets.sum()), self.targets * point.odds * (1 + point.odds)
        slope = point.pull @ spread
        variance = spread.sum() + slope @ covariance @ slope
        if variance > (100 * (N := x + self.targets @ point.odds)) ** 2:
            return Regression(**vars(absent("these data fit every size equally well")))
        fit = lognormal_fit(N, variance, x, level)

        k, m = len(self.names), likelihood.A.shape[1]
        unscale = np.eye(len(theta))
        unscale[m : m + k, m : m + k] = np.diag(1 / self.scale)
        unscale[:m, m : m + k] = -self.centre / self.scale
        se = np.sqrt(np.diag(unscale @ covariance @ unscale.T))
        se[np.abs(unscale @ step) > 1e-3 * np.diag(unscale)] = math.inf
        names = [f"(occasion {j + 1})" for j in likelihood.used] if time else ["(intercept)"]
        names += self.names + ["(response)"] * response
        found = map(Coefficient, (unscale @ theta).tolist(), se.tolist())
        idle = int(((self.effort > 0) & (self.sizes == 0)).sum()) * time
        fit = replace(fit, log_likelihood=point.height, parameters=len(theta) + idle)
        return Regression(**vars(fit), coefficients=dict(zip(names, found)))

    def _obstacle(self, time: bool, response: bool) -> str:
        """Why the model cannot be fitted at all, if it cannot."""
        if not self.targets.any():
            return "no target was seen"
        if (self.effort[self.sizes > 0] <= 0).any():
            return "an occasion has a catch but no effort"
        if not np.isfinite(self.X).all():
            return "a covariate is missing for an individual that was caught"
        for k, name in enumerate(self.names, 1):
            if np.linalg.eigvalsh(self.X[:, :k].T @ self.X[:, :k])[0] <= 1e-10 * len(self.X):
                return f"{name} is constant, or follows from the other covariates"
        if response and not self.marked.any():
            return "nothing that was caught could be caught again, so no response can show"
        if time and (self.sizes > 0).sum() > _MOST_OCCASIONS:
            return f"a chance for each of more than {_MOST_OCCASIONS} occasions is too many to fit"
        return ""

    def _runaway(self, point: _Point, step: Floats, response: bool) -> str:
        """Why the likelihood has no peak at a finite N, if it has none.

        At a peak Newton's steps vanish. Where the likelihood only levels off they do not, and that
        matters if they keep adding to the number missed.
        """
        missed = self.targets * point.odds
        growing = (point.pull.T @ step < -1e-2) & (missed > 1) | (missed > 1e6 * self.targets)
        if not growing.any():
            return ""
        once = self.captures == self.seen
        for name, values, levels in self.classes if self.marked.any() and not once.all() else ():
            for value in np.unique(values) if levels or len(np.unique(values)) == 2 else ():
                if (once & growing)[values == value].all():
                    shown = levels[int(value)] if levels else f"{value:g}"
                    return f"no individual with {name} = {shown} was seen twice"
        if response or not self.marked.any():
            return "the first captures do not fall off with time"
        if once.all():
            return "with no recapture the likelihood rises for ever"
        return "the covariates single out some individuals of which none was seen twice"


def _inverse(information: Floats) -> Floats:
    """The inverse, made positive definite so that Newton's step always leads uphill."""
    sizes, directions = np.linalg.eigh(information)
    return directions / np.maximum(np.abs(sizes), 1e-13 * max(sizes[-1], 1)) @ directions.T


class _Likelihood:
    """Of one model. The parameters are the intercepts, beta, and b if there is a response."""

    def __init__(self, study: Huggins, time: bool, response: bool) -> None:
        self.study, self.response = study, response
        self.used = used = np.flatnonzero((study.sizes if time else study.effort) > 0)
        self.A = np.eye(len(used)) if time else np.ones((len(used), 1))
        self.offset = np.log(study.effort[used] / study.effort[used].mean()) * (not time)
        self.naive, self.marked, self.sizes = (
            study.naive[used],
            study.marked[used],
            study.sizes[used],
        )
        recaptures = [study.captures.sum() - study.seen.sum()] * response
        self.sufficient = np.concatenate(
            [self.sizes @ self.A, study.captures @ study.X, recaptures]
        )

    def at(self, theta: Floats, expected: bool = False) -> _Point:
        """With the observed information, or the `expected` one if nothing was lost."""
        A, X, n, m = self.A, self.study.X, self.study.conditioned, self.A.shape[1]
        by_occasion, by_group = A @ theta[:m] + self.offset, X @ theta[m : m + X.shape[1]]
        ratio = np.outer(np.exp(by_occasion.clip(-150, 150)), np.exp(by_group.clip(-150, 150)))
        p, cost = ratio / (1 + ratio), np.log1p(ratio)
        hazard = cost.sum(axis=0)
        P = -np.expm1(-hazard)
        odds = np.exp(-hazard) / P
        height = self.sufficient @ theta + self.sizes @ self.offset - n @ np.log(P)
        naive, marked = self.naive, self.marked
        if expected:
            share = np.exp(cost - cost.cumsum(axis=0))  # not caught before this occasion
            naive = (self.naive[0] + n * odds) * share - n * odds
            marked = self.naive[0] - naive
        if not self.response:
            naive = naive + marked
        height -= np.vdot(naive, cost)
        mean = (naive + n * odds) * p
        weight = mean * (1 - p)
        if self.response:
            ratio *= math.exp(min(theta[-1], 150))
            height -= np.vdot(marked, np.log1p(ratio))
            again = marked * ratio / (1 + ratio)
            again_weight = again / (1 + ratio)
            mean, weight = mean + again, weight + again_weight

        def collected(cells: Floats) -> Floats:
            return np.concatenate([cells.sum(axis=1) @ A, cells.sum(axis=0) @ X])

        cross = A.T @ (weight @ X)
        blocks = [A.T * weight.sum(axis=1) @ A, cross], [cross.T, X.T * weight.sum(axis=0) @ X]
        information, fitted = np.block([*map(list, blocks)]), collected(mean)
        pull = np.vstack([A.T @ p, X.T * p.sum(axis=0), np.zeros((int(self.response), len(X)))])
        if self.response:
            information = np.pad(information, (0, 1))
            information[-1] = information[:, -1] = [*collected(again_weight), again_weight.sum()]
            fitted = np.append(fitted, again.sum())
        information -= pull * (n * odds * (1 + odds)) @ pull.T
        return _Point(float(height), self.sufficient - fitted, information, odds, pull)

    def maximum(self) -> tuple[Floats, _Point, Floats]:
        """Where Newton's method stops gaining, and the step that it would take from there."""
        rate = (self.sizes @ self.A + 0.5) / ((self.naive + self.marked).sum(axis=1) @ self.A + 1)
        theta = np.zeros(len(self.sufficient))
        theta[: len(rate)] = np.log(rate / (1 - rate)) - 0.3
        point = self.at(theta)
        for _ in range(200):
            step = _inverse(point.information) @ point.gradient
            if step @ point.gradient < 1e-9:
                break
            move = step * min(1, 2 / np.abs(step).max())
            while (trial := self.at(theta + move)).height < point.height - 1e-12 * abs(
                point.height
            ):
                move = move / 2
            theta, point = theta + move, trial
        return theta, point, step
