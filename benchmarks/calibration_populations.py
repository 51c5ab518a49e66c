"""Populations for the calibration that depart from equal chances in ways of their own."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import expit, logit, softmax

import plantcap as pc
from plantcap.exact.series import Floats
from plantcap.field.fits.overlaps import members

Shape = Callable[[np.random.Generator, tuple[int, int]], Floats]
USUAL_P = 0.15


def of_chances(draw: Shape) -> Shape:
    """Where the usual chance is 0.15, the individuals' chances have this distribution."""
    return lambda rng, size: logit(draw(rng, size).clip(1e-9, 1 - 1e-9)) - logit(USUAL_P)


def two_classes(share: float, bold: float, shy: float) -> Shape:
    return lambda rng, size: np.where(rng.random(size) < share, bold, shy)


def normal(sigma: float) -> Shape:
    return lambda rng, size: rng.normal(0, sigma, size)


@dataclass(frozen=True)
class Shaped(pc.Population):
    """`shape` draws what is added to each one's log odds. A `hidden` share cannot be caught."""

    shape: Shape | None = None
    plants_alike: bool = False
    hidden: float = 0

    def individuals(
        self, plants: int, replicates: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        catchability, factor = super().individuals(plants, replicates, rng)
        added = (self.shape or normal(0))(rng, factor.shape)
        added[:, self.N :] *= not self.plants_alike
        return catchability * (rng.random(factor.shape) >= self.hidden), factor * np.exp(added)


@dataclass(frozen=True)
class Reacting(Shaped):
    """The odds are multiplied by `next_night` on the occasion after a capture.

    The targets fall into equal groups, which take their responses and sigmas `by_group` in turn.
    """

    next_night: float = 1
    by_group: tuple[tuple[float, float], ...] = ((1, 0),)

    def capture(self, p: Floats, plants: int, replicates: int, rng: np.random.Generator) -> Any:
        _, factor = self.individuals(plants, replicates, rng)
        everyone = np.arange(factor.shape[1])
        response, sigma = np.array(self.by_group)[everyone * len(self.by_group) // len(everyone)].T
        own = np.log(factor) + sigma * rng.standard_normal(factor.shape)
        caught = np.zeros((*own.shape, p.shape[1]), dtype=bool)
        for j, chance in enumerate(p.T):
            change = np.log(self.response * response) * caught.any(axis=2)
            change += math.log(self.next_night) * caught[..., j - 1]
            caught[..., j] = rng.random(own.shape) < expit(logit(chance)[:, None] + own + change)
        return caught


@dataclass(frozen=True)
class Linked(Shaped):
    """`links` multiplies the chance of being on all of some lists."""

    links: Mapping[tuple[int, ...], float] = field(default_factory=dict)

    def capture(self, p: Floats, plants: int, replicates: int, rng: np.random.Generator) -> Any:
        on = members(p.shape[1])
        logs = on @ logit(p[0])
        for lists, odds in self.links.items():
            logs += on[:, lists].all(axis=1) * math.log(odds or 1e-300)
        caught = []
        for reached, factor in zip(*self.individuals(plants, replicates, rng)):
            chances = softmax(logs + np.outer(np.log(factor), on.sum(axis=1)), axis=1)
            cell = (chances.cumsum(axis=1)[:, :-1] < rng.random((len(factor), 1))).sum(axis=1)
            caught.append(on[cell] * reached[:, None] > 0)
        return np.array(caught)


@dataclass(frozen=True)
class Measured(pc.Population):
    """Each target's odds are multiplied by exp(`beta` x), where x is its `covariate`."""

    beta: float = 1

    def individuals(
        self, plants: int, replicates: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        catchability, factor = super().individuals(plants, replicates, rng)
        factor[:, : self.N] *= np.exp(self.beta * covariate(self.N))
        return catchability, factor


def covariate(N: int) -> Floats:
    """A standard normal value for each target."""
    return np.random.default_rng(0).standard_normal(N).round(1)
