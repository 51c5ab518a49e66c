"""Weighted draws from the posterior: a normal approximation in each cell, then importance sampling.

Only the likelihood's values are needed. Its slopes come from differences, and its curvature from
the outer product of the scores (Berndt, Hall, Hall & Hausman 1974). The work is done in xi, the
parameters' distances from a cell's prior means in prior s.d.s.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtri, softmax

from plantcap.estimators.grouping import groups_of
from plantcap.exact.series import Floats, Ints
from plantcap.field.fits.averaged.model import LOG_SIGMA, MU, Likelihood
from plantcap.field.fits.averaged.priors import POWER_OF_N, SHAPES, Cells, log_prior

DRAWS, MOST_ROUNDS = 1000, 4
ON_TARGET, ENOUGH, TOO_FEW = 350, 800, 150  # effective numbers of draws
_REFINED = 40  # cells, the heaviest
_DIFFERENCE, _STRETCH = 1e-6, 0.3
_RIDGE_STEPS, _NEAR = 10, 3  # the last step's square, in posterior s.d.s
_STIFF = 6  # the curvature in xi above which the data, not the prior, fix a direction


class Draws(NamedTuple):
    """`against` and `against_squared` are as in `Terms`."""

    cell: Ints
    theta: Floats
    against: Floats
    against_squared: Floats
    log_weight: Floats

    @property
    def weight(self) -> Floats:
        """They sum to 1. Capping them keeps one stray draw from ruling all (Ionides 2008)."""
        capped = np.minimum(softmax(self.log_weight), len(self.cell) ** -0.5)
        return capped / capped.sum()

    @property
    def effective(self) -> float:
        """The number of unweighted draws that these are worth."""
        return float(1 / (self.weight**2).sum())


class _Tangents(NamedTuple):
    """At each of some points `theta`: the outcomes' `logs` and their `slopes`, by parameter; and
    the log-likelihood's value, gradient and curvature.
    """

    theta: Floats
    logs: Floats
    slopes: Floats
    value: Floats
    gradient: Floats
    curvature: Floats


class _Normals(NamedTuple):
    """Each cell's approximate posterior for xi, and its weight by Laplace's method."""

    mode: Floats
    precision: Floats
    log_weight: Floats


class _Approximation(NamedTuple):
    """Cell i has its normal from the tangents `at` the point `which[i]`."""

    at: _Tangents
    which: Ints
    normals: _Normals


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]


def even_points(number: int, dimensions: int, shift: Floats | float = 0.5) -> Floats:
    """Points in the unit cube, more evenly spread than random ones: Richtmyer's sequence."""
    candidates = range(2, 20 + 8 * dimensions)
    primes = [n for n in candidates if all(n % k for k in range(2, math.isqrt(n) + 1))]
    steps = np.sqrt(primes[:dimensions]) % 1
    return ((shift + np.arange(number)[:, None] * steps) % 1).clip(1e-12, 1 - 1e-12)


def systematic(weight: Floats, number: int, shift: float = 0.5) -> Ints:
    """Positions drawn in proportion to their weights, as evenly as can be."""
    points = (np.arange(number) + shift) / number
    return np.searchsorted(np.cumsum(weight)[:-1], points, side="right")


@lru_cache(maxsize=32)
def _standard_draws(number: int, d: int, seed: int) -> tuple[Floats, Floats]:
    """Student's t, and its log density. N's long tail lies where mu is low, so it is stretched."""
    freedom = 6 + d
    uniform = even_points(number, d + 1, np.random.default_rng(seed).random(d + 1))
    t = ndtri(uniform[:, :d]) / np.sqrt(chdtri(freedom, uniform[:, d:]) / freedom)
    below = np.maximum(-t[:, MU], 0)
    log_density = -(freedom + d) / 2 * np.log1p((t**2).sum(axis=1) / freedom)
    t[:, MU] -= _STRETCH * below**2
    return t, log_density - np.log1p(2 * _STRETCH * below)


class _Sampler:
    """For the likelihood to some `power`. Here theta has only the parameters that can be free."""

    def __init__(self, likelihood: Likelihood, cells: Cells, power: float) -> None:
        self.likelihood, self.cells = likelihood, cells
        self.free = np.flatnonzero(cells.sd.any(axis=0))
        self.mean, self.sd = cells.mean[:, self.free], cells.sd[:, self.free]
        self.count = power * likelihood.count
        scatter = likelihood.scatter * np.ones((cells.sd.shape[1],) * 2)
        self.scatter = power * scatter[self.free][:, self.free]

    def whole(self, theta: Floats) -> Floats:
        """With the fixed parameters too."""
        whole = np.tile(self.cells.mean[0], (len(theta), 1))
        whole[:, self.free] = theta
        return whole

    def value(self, logs: Floats, against: Floats) -> Floats:
        """The likelihood has N summed out under the prior 1/N. This adds the rest of N's prior."""
        return logs @ self.count - (POWER_OF_N - 1) * np.log1p(against)

    def tangents(self, theta: Floats, sd: Floats) -> _Tangents:
        """In the parameters that have an s.d."""
        n, d = theta.shape
        point, parameter = np.nonzero(sd)
        beside = theta[point] + _DIFFERENCE * np.eye(d)[parameter]
        nodes = self.likelihood.nodes(self.whole(theta))
        logs, against, _ = self.likelihood.terms(
            self.whole(np.vstack([theta, beside])), np.append(nodes, nodes[point])
        )
        value = self.value(logs, against)
        slopes, gradient = np.zeros((n, d, len(self.count))), np.zeros((n, d))
        slopes[point, parameter] = (logs[n:] - logs[point]) / _DIFFERENCE
        gradient[point, parameter] = (value[n:] - value[point]) / _DIFFERENCE
        curvature = slopes * self.count @ slopes.mT + self.scatter
        return _Tangents(theta, logs[:n], slopes, value[:n], gradient, curvature)

    @staticmethod
    def normals(at: _Tangents, which: Ints, mean: Floats, sd: Floats) -> _Normals:
        """Combine each prior with the quadratic that stands for the likelihood at `which` point."""
        theta, gradient, curvature = at.theta[which], at.gradient[which], at.curvature[which]
        precision = curvature * sd[:, None] * sd[:, :, None] + np.eye(sd.shape[1])
        # Near a point, Cauchy's prior is like a normal one with this precision.
        precision[:, MU, MU] += 2 / (1 + ((theta - mean)[:, MU] / sd[:, MU]) ** 2) - 1
        pull = sd * (gradient + _times(curvature, theta - mean))
        mode = np.linalg.solve(precision, pull[..., None])[..., 0].astype(float)
        step = mean + sd * mode - theta
        height = at.value[which] + (step * (gradient - _times(curvature, step) / 2)).sum(axis=1)
        log_weight = height + log_prior(mode) - np.linalg.slogdet(precision)[1] / 2
        return _Normals(mode, precision, log_weight)

    def climb(self, theta: Floats, mean: Floats, sd: Floats) -> _Tangents:
        """Newton's method under all these priors at once. A step downhill is shortened."""
        scale = np.where(sd > 0, sd, 1)
        at, going, stride = self.tangents(theta, sd), np.arange(len(theta)), np.ones(len(theta))
        for _ in range(60):
            found = self.normals(at, going, mean[going], sd[going])
            xi = (at.theta - mean)[going] / scale[going]
            step = found.mode - xi
            gain = (step * _times(found.precision, step)).sum(axis=1) / 2
            height = at.value[going] + log_prior(xi)
            hopeless = height + 20 * gain < height.max() - 50
            if not (more := (gain * stride[going] > 0.15) & ~hopeless).any():
                break
            going, xi, step, height = going[more], xi[more], step[more], height[more]
            longest = abs(step * sd[going]).max(axis=1)
            xi += step * (stride[going] / np.maximum(longest, 1))[:, None]
            trial = self.tangents(mean[going] + sd[going] * xi, sd[going])
            better = trial.value + log_prior(xi) > height
            for old, new in zip(at, trial):
                old[going[better]] = new[better]
            stride[going] = np.where(better, np.minimum(1.5 * stride[going], 1), stride[going] / 3)
        return at

    def rough(self, mu: float) -> _Approximation:
        """One point for all the cells of one shape: the mode under the widest of their priors."""
        which = groups_of(*self.cells.mean[:, SHAPES].T)
        one_each = np.unique(which, return_index=True)[1]
        mean, sd = self.mean[one_each], np.zeros((len(one_each), self.sd.shape[1]))
        np.maximum.at(sd, which, self.sd)
        start = mean.copy()
        start[:, MU] += mu - np.exp(self.cells.mean[one_each, LOG_SIGMA]) ** 2 / 3
        at = self.climb(start, mean, sd)
        return _Approximation(at, which, self.normals(at, which, self.mean, self.sd))

    def refined(self, near: _Approximation) -> _Approximation:
        """The heaviest cells get points of their own."""
        at, which, found = near
        log_weight = found.log_weight + self.cells.log_weight
        heavy = np.argsort(-log_weight.round(6), kind="stable")[:_REFINED]
        heavy = heavy[log_weight[heavy] > log_weight.max() - 12]
        mean, sd = self.mean[heavy], self.sd[heavy]
        own = self.climb(mean + sd * found.mode[heavy], mean, sd)
        which = which.copy()
        which[heavy] = len(at.theta) + np.arange(len(heavy))
        at = _Tangents(*map(np.concatenate, zip(at, own)))
        return _Approximation(at, which, self.normals(at, which, self.mean, self.sd))

    def onto_ridge(self, near: _Approximation, cell: Ints, move: Floats) -> Floats:
        """The data can pin the parameters to a curved ridge, which straight moves fall off.

        This shift in the stiff directions undoes the bend in the outcomes' logs. It depends on the
        move in the other directions alone, so it leaves the draws' density as it was.
        """
        at, which, normals = near
        used, place = np.unique(cell, return_inverse=True)
        curvature, directions = np.linalg.eigh(normals.precision[used])
        stiff = (curvature > _STIFF)[:, None]
        soft_part = (directions * ~stiff @ directions.mT)[place]
        inverse = (directions * stiff / curvature[:, None] @ directions.mT)[place]
        sd, point = self.sd[cell], which[cell]
        straight = self.mean[cell] + sd * (normals.mode[cell] + _times(soft_part, move))
        (shift, aim, miss), going = np.zeros((3, *move.shape)), np.arange(len(move))
        for number in range(_RIDGE_STEPS):
            theta = straight[going] + sd[going] * shift[going]
            pull = self.bend(at, point[going], theta)
            new_aim = -_times(inverse[going], sd[going] * pull)
            new_miss = new_aim - shift[going]
            # Anderson's (1965) secant step blends this aim with the last, to cancel their misses.
            change = new_miss - miss[going]
            blend = (number > 0) * (new_miss * change).sum(1) / ((change**2).sum(1) + 1e-30)
            step = new_miss - blend.clip(-3, 1)[:, None] * (new_aim - aim[going])
            aim[going], miss[going] = new_aim, new_miss
            shift[going] += (
                step / np.maximum(abs(step * sd[going]).max(axis=1, keepdims=True), 2) * 2
            )
            off = (step * _times(normals.precision[cell[going]], step)).sum(axis=1)
            if not len(going := going[off > _NEAR]):
                break
        return shift

    def bend(self, at: _Tangents, point: Ints, theta: Floats) -> Floats:
        """The score that is lost because the outcomes' logs are not straight from each `point`."""
        logs, found = self.likelihood.terms(self.whole(theta)).logs, np.zeros_like(theta)
        for i in np.unique(point):
            rows = point == i
            straight = at.logs[i] + (theta[rows] - at.theta[i]) @ at.slopes[i]
            found[rows] = (logs[rows] - straight) * self.count @ at.slopes[i].T
        return found

    def round(self, near: _Approximation, seed: int, follow_ridge: bool) -> Draws:
        """Draws about every cell's mode, with their importance weights."""
        normals = near.normals
        # Flattened, since Laplace's weights are rough.
        share = softmax(0.8 * (normals.log_weight + self.cells.log_weight))
        cell = systematic(share, DRAWS)
        used, place = np.unique(cell, return_inverse=True)
        root = np.linalg.cholesky(np.linalg.inv(normals.precision[used]))
        t, log_density = _standard_draws(DRAWS, self.sd.shape[1], seed)
        log_volume = np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1)
        log_density = log_density + np.log(share[cell]) - log_volume[place]
        move = _times(root[place], t)
        if follow_ridge:
            move += self.onto_ridge(near, cell, move)
        xi = normals.mode[cell] + move
        theta = self.whole(self.mean[cell] + self.sd[cell] * xi)
        logs, against, against_squared = self.likelihood.terms(theta)
        value = self.value(logs, against) + self.cells.log_weight[cell] + log_prior(xi)
        return Draws(cell, theta, against, against_squared, value - log_density)


def draws(likelihood: Likelihood, cells: Cells, mu: float, seed: int, power: float = 1) -> Draws:
    """Rounds of draws, until they are worth enough. `mu` is a guess, from its prior's centre.

    If a huge study defeats them, it is treated as a smaller one, which errs on the wide side.
    """
    sampler = _Sampler(likelihood, cells, power)
    near = sampler.rough(mu)
    found = None if likelihood.has_ridge else sampler.round(near, seed, follow_ridge=False)
    follow_ridge = found is None or found.effective < ON_TARGET
    if found is None or follow_ridge:
        near = sampler.refined(near)
        found = sampler.round(near, seed, follow_ridge)
    for number in range(1, MOST_ROUNDS):
        if found.effective < ENOUGH:
            more = sampler.round(near, MOST_ROUNDS * seed + number, follow_ridge)
            found = Draws._make(map(np.concatenate, zip(found, more)))
    if found.effective < TOO_FEW and power * likelihood.count.sum() > TOO_FEW:
        return draws(likelihood, cells, mu, seed, power / 4)
    return found
