"""Hierarchical log-linear models for lists (Fienberg 1972; Cormack 1989), ranked by BIC.

The count of each cell is Poisson, with a logarithm that sums a coefficient for each term whose
lists the cell is on. The intercept alone gives the cell of those on no list. A term is a set of
lists, written as bits. Plants are like targets but for their number, and their own empty cell is
known.
"""

import math
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaln, gammaln, xlogy

from plantcap.estimators.fit import Fit, absent
from plantcap.exact.series import Floats
from plantcap.field.fits.maximise import profile_fit
from plantcap.field.fits.overlaps import Overlaps, holds
from plantcap.threads import one_thread

Terms = frozenset[int]  # a model's interactions

_ALL_MODELS = 4  # up to so many lists every model is fitted: 113 of them
_ALL_ORDERS = 6  # beyond so many lists the search tries only pairs


@dataclass(frozen=True)
class ListModel:
    """A row of the table. `terms` are the largest sets of lists that interact, by name."""

    terms: tuple[tuple[str, ...], ...]
    value: float
    se: float
    deviance: float
    df: int
    aic: float
    bic: float

    @property
    def name(self) -> str:
        """The model in a few words."""
        return ", ".join(" × ".join(term) for term in self.terms) or "independent"


class LogLinear(NamedTuple):
    """The models whose estimates exist, best first, and the fit of the best."""

    fit: Fit
    models: tuple[ListModel, ...]


def _poisson(
    X: Floats, y: Floats, free: NDArray[np.bool_], live: NDArray[np.bool_], start: Floats
) -> tuple[Floats, Floats, Floats]:
    """Coefficients, means and information of a batch of Poisson regressions, by Newton's method.

    Each uses its `free` columns and `live` cells, and begins at its `start` for the log means.
    """
    beta, means, unit = np.zeros(free.shape), np.zeros(live.shape), np.eye(X.shape[1])
    informations, going, eta = np.zeros((len(free), *unit.shape)), np.arange(len(free)), start
    for turn in range(60):
        mu = np.exp(eta.clip(-100, 100)) * live
        information = (X.T * mu[:, None]) @ X * (free[:, :, None] & free[:, None])
        information += unit * (1e-10 + 1e-14 * information + ~free[:, None])
        means[going], informations[going] = mu, information
        gradient = (y - mu + (0 if turn else mu * eta)) @ X * free
        step = np.linalg.solve(information, gradient[..., None])[..., 0]
        if turn:
            if not (more := (step * gradient).sum(axis=1) > 1e-9).any():
                break
            going, step, free, live = going[more], step[more], free[more], live[more]
            step *= 2 / np.maximum((step @ X.T * live).max(axis=1, keepdims=True), 2)
        beta[going] += step
        eta = beta[going] @ X.T
    return beta, means, informations


def _parts(term: int) -> list[int]:
    """The interactions that lack just one of this term's lists."""
    bits = [1 << j for j in range(term.bit_length()) if term >> j & 1]
    return [term - bit for bit in bits] if len(bits) > 2 else []


def _largest(model: Terms) -> list[int]:
    return sorted(model - {part for term in model for part in _parts(term)})


class _Search:
    """Fits models, and keeps each one's row and means."""

    def __init__(self, data: Overlaps) -> None:
        self.data, self.t = data, len(data.names)
        plants = bool(data.planted.any())  # then one more bit, with no interaction, marks a plant
        self.y = np.concatenate([data.targets, data.planted][: 1 + plants])[1:]
        self.cells = np.arange(1, len(self.y) + 1)
        self.main = [0, *(1 << j for j in range(self.t + plants))]
        most = self.t - 1 if self.t <= _ALL_ORDERS else 2
        self.possible = [term for term in range(2**self.t) if 2 <= term.bit_count() <= most]
        self.rows: dict[Terms, ListModel | None] = {}
        self.means: dict[Terms, Floats] = {}

    def design(self, models: list[Terms]) -> tuple[Floats, NDArray[np.bool_], NDArray[np.bool_]]:
        """The columns, and each model's free columns and live cells.

        A term whose lists share nobody has the coefficient minus infinity, which takes its cells
        out of the fit (Chan, Silverman & Vincent 2021).
        """
        terms = self.main + sorted(frozenset().union(*models))
        X = holds(self.cells, np.array(terms))
        used = np.array(
            [[term in self.main or term in model for term in terms] for model in models]
        )
        empty = self.y @ X == 0
        return X, used & ~empty, (used & empty) @ X.T == 0

    def fit(self, models: list[Terms], near: Floats) -> None:
        """Fit these models, starting from means that are `near` theirs."""
        if not (models := [model for model in models if model not in self.rows]):
            return
        y, (X, free, live) = self.y, self.design(models)
        beta, means, information = _poisson(X, y, free, live, np.log(near + 1e-3))
        variances = np.linalg.inv(information)[:, 0, 0]
        deviances = 2 * (xlogy(y, y / np.maximum(means, 1e-300)) - y + means).sum(axis=1)
        saturated = float((xlogy(y, y) - y - gammaln(y + 1)).sum())
        for model, b, mu, variance, deviance in zip(models, beta, means, variances, deviances):
            unseen, k = math.exp(min(b[0], 100)), len(self.main) + len(model)
            self.rows[model], self.means[model] = None, mu
            # An unbounded intercept is no estimate, unless one list is simply complete.
            if variance < 1e4 or (not model and unseen < 1e-3):
                loss = float(deviance) - 2 * saturated
                self.rows[model] = ListModel(
                    tuple(sorted(map(self.data.named, _largest(model)))),
                    self.data.seen + unseen,
                    math.sqrt(unseen + unseen**2 * variance),
                    max(float(deviance), 0.0),
                    len(y) - k,
                    loss + 2 * k,
                    loss + k * math.log(y.sum()),
                )

    def ranked(self, criterion: str) -> list[tuple[Terms, ListModel]]:
        """The models that have an estimate, best first."""
        found = [(model, row) for model, row in self.rows.items() if row]
        return sorted(found, key=lambda item: round(getattr(item[1], criterion), 6))

    def every_model(self) -> list[Terms]:
        """Every set of interactions that holds the parts of each of its terms."""
        sets = (c for n in range(len(self.possible) + 1) for c in combinations(self.possible, n))
        return [
            model
            for model in map(frozenset, sets)
            if all(map(model.issuperset, map(_parts, model)))
        ]

    def neighbours(self, model: Terms) -> list[Terms]:
        """The three terms most worth adding, and the one most worth dropping, by score and Wald."""
        (X, free, _), mu = self.design([model]), self.means[model]
        terms, X = np.array(self.main + sorted(model))[free[0]], X[:, free[0]]
        covariance = np.linalg.pinv(X.T * mu @ X, hermitian=True)
        new = [term for term in self.possible if term not in model and model >= {*_parts(term)}]
        Z = holds(self.cells, np.array(new, dtype=np.int64))
        found, expected, shared = self.y @ Z, mu @ Z + 1e-9, X.T * mu @ Z
        unexplained = 1 - (shared * (covariance @ shared)).sum(axis=0) / expected
        gain = (xlogy(found, found / expected) - found + expected) / np.maximum(unexplained, 1e-9)
        beta = covariance @ (mu * np.log(mu + 1e-300) @ X)
        wald = dict(zip(terms.tolist(), beta**2 / (np.diag(covariance) + 1e-300)))
        weakest = sorted(_largest(model), key=lambda term: wald.get(term, math.inf))[:1]
        return [model ^ {term} for term in [*(new[i] for i in np.argsort(-gain)[:3]), *weakest]]

    def profile(self, model: Terms, row: ListModel, level: float) -> Fit:
        """The model's estimate, with the multinomial profile interval (Cormack 1992)."""
        data, x, (X, free, live) = self.data, self.data.seen, self.design([model])
        cells = len(data.targets)
        X, live = (
            np.vstack([np.eye(1, X.shape[1]), X])[:cells],
            np.insert(live, 0, True, 1)[:, :cells],
        )
        free = free & X.any(axis=0)
        tried: dict[int, Floats] = {}  # the nearest of these means is the next fit's start

        def log_likelihood(N: int) -> float:
            y = data.targets + data.planted
            y[0] += N - x
            if tried:
                near = tried[min(tried, key=lambda M: abs(math.log((M - x + 1) / (N - x + 1))))]
            else:
                near = np.append(y[0], self.means[model][: cells - 1]) + 0.01
            mu = tried[N] = _poisson(X, y, free, live, np.log(near + 1e-9))[1][0]
            return float(gammaln(x) - betaln(float(N - x + 1), x) + xlogy(y, mu / mu.sum()).sum())

        interval = profile_fit(log_likelihood, x, row.value, level, 0).interval
        assert interval
        interval = replace(interval, upper=max(interval.upper, math.ceil(row.value - 0.01)))
        return Fit(row.value, row.se, interval, f"Best by BIC: {row.name}.")


@one_thread()
def loglinear(data: Overlaps, level: float = 0.95, criterion: str = "bic") -> LogLinear:
    """Every hierarchical model for up to four lists; for more, those met by a stepwise search.

    The estimate and its s.e. are the Poisson fit's. BIC takes the number of individuals on any
    list, and any plants, as its sample size. The interval ignores the choice of model.
    """
    if not data.seen or len(data.names) < 2:
        return LogLinear(absent("it needs two lists, and a target on one of them"), ())
    search = _Search(data)
    search.fit(search.every_model() if search.t <= _ALL_MODELS else [frozenset()], search.y + 0.5)
    visited = None
    while (ranked := search.ranked(criterion)) and ranked[0][0] != visited:
        visited = ranked[0][0]
        search.fit(search.neighbours(visited), search.means[visited])
    if not ranked:
        return LogLinear(absent("no two lists overlap"), ())
    return LogLinear(search.profile(*ranked[0], level), tuple(row for _, row in ranked))
