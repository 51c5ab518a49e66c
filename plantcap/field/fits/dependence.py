"""A posterior for N from lists that may depend on one another, averaged over models.

An individual's visibility z is N(0, 1), or else -1 or 1. It is on the set of lists y with a chance
in proportion to w(y) exp(h(z, k)), where k is the number of lists in y, and

    log w(y) = sum of a_j over the lists in y  +  sum of gamma over the links within y
    h(z, k)  = (sigma z + kappa [it is a plant] + beta . x) k  -  lambda k (k - 1)/2.

A link is two or three lists. A model says which gammas are not 0, roughly how large sigma or lambda
is (one of those two is 0), and whether plants are like targets. With the prior 1/N, the parameters
are informed by the likelihood conditional on being seen, and the number unseen is then negative
binomial. Each model is integrated by Laplace's method. docs/methods.md gives the priors.
"""

import math
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaln, expit, log_expit, softmax

from plantcap.exact.series import Floats, Ints
from plantcap.field.fits.overlaps import Overlaps, holds
from plantcap.threads import one_thread

Flags = NDArray[np.bool_]

# The priors. Each a_j is a common normal level plus a normal term of its own.
LEVEL, LEVEL_SD, LIST_SD = -1.5, 2.0, 1.2
# sigma or lambda is log-normal about one of these values; together the parts make a smooth prior.
# Each row is (sigma, lambda, weight, the share at z = 1 if there are two classes). Classes further
# apart would hide one of them altogether, which is for plants to show.
COMMON = np.array(
    [
        (0, 0, 6, 0),
        (0.3, 0, 3, 0),
        (0.55, 0, 2, 0),
        (0.55, 0, 2, 0.5),
        (1, 0, 2.5, 0),
        (1, 0, 0.7, 0.5),
        (1, 0, 0.3, 0.25),
        (1.8, 0, 1.5, 0),
        (0, 0.35, 3, 0),
        (0, 0.7, 3, 0),
    ]
)
COMMON_SD = 0.3
# Half the weight is on no linked pair, and the rest evenly on each number of them. Among a few
# lists, three may be linked too, and so many such links are expected.
LINK_SD, TRIPLES, FEW_LISTS = 1.0, 0.2, 6
# No table can show the highest order of dependence, so the log odds of being missed get an error of
# up to this size, reached when a model moves them far from where independence puts them.
HIDDEN_SD = 0.4
# Referral: being on any list changes the odds of being on later ones. That moves the number missed
# and leaves no trace in the overlaps. It has this weight among three lists, and less among more.
REFERRAL_WEIGHT, REFERRAL_SD = 0.2, 1.0
# Plants can show that the lists miss more, or fewer, than their overlaps suggest.
BLIND_WEIGHT, BLIND_SD = 0.5, 1.0

# The weights of plants like targets; with a kappa; and with a kappa, but no sigma of their own.
LIKE, UNLIKE, ALL_ALIKE = range(3)
PLANT_WEIGHTS = np.array([2, 2, 1])
BETA_SD = 1.0  # of kappa too

SHOWN, WIDE = 0.95, 4  # a spread of this ratio is a factor of two either way
_DRAWS, _SEED = 20_000, 1972
_Z = np.linspace(-16, 16, 33) / 3
_BOLD = COMMON[:, 3:]
_Z_WEIGHTS = np.where(_BOLD, _BOLD * (_Z == 1) + (1 - _BOLD) * (_Z == -1), softmax(-(_Z**2) / 2))


class Link(NamedTuple):
    """The posterior weight that some lists are linked, and the factor on the odds if they are."""

    lists: tuple[str, ...]
    weight: float
    odds_ratio: float


class Profiles(NamedTuple):
    """Individuals with the covariates `x[g]`, of whom `f[g, k]` were on k lists, for k above 0."""

    x: Floats
    plant: Flags
    f: Floats

    @classmethod
    def without_covariates(cls, data: Overlaps) -> "Profiles":
        """One for the targets, and one for any plants."""
        k = np.bitwise_count(np.arange(len(data.targets)))
        tables = [table for table in (data.targets, data.planted) if table.any()]
        f = np.array([np.bincount(k, table * (k > 0)) for table in tables], dtype=float)
        return cls(np.zeros((len(f), 0)), np.arange(len(f)) > 0, f)


@dataclass(frozen=True)
class ListPosterior:
    """`draws` of N have equal weights. A weight is None if its term was switched off.

    `dependence` is the weight of any departure from independent lists. People may differ in how
    readily they are listed (`heterogeneity`), or one list may bear on another (`interaction`): by
    `links`, or by competition, in which being on any list lowers the odds of every other.
    `plants` is the weight that they are unlike the targets, by the factor `plant_odds`. `spread` is
    the middle 95% of what the estimate could be if the dependence were known.
    """

    draws: Ints = field(repr=False, compare=False)
    dependence: float | None
    heterogeneity: float | None
    interaction: float | None
    plants: float | None
    plant_odds: float
    links: tuple[Link, ...]
    spread: tuple[int, int]

    @property
    def unsettled(self) -> bool:
        """Whether the lists are clearly dependent, in a way that leaves N in wide doubt."""
        return (self.dependence or 0) > SHOWN and self.spread[1] > WIDE * self.spread[0]


class _Models(NamedTuple):
    """A batch: each one's row of `COMMON`, its kind of plants, and the parameters that it frees."""

    common: Ints
    plants: Ints
    free: Flags

    def rows(self, chosen: Ints) -> "_Models":
        return _Models(self.common[chosen], self.plants[chosen], self.free[chosen])

    @property
    def log_prior(self) -> Floats:
        """Apart from that of the links."""
        return np.log(COMMON[self.common, 2] * PLANT_WEIGHTS[self.plants])


class _Point(NamedTuple):
    """For each model: the log posterior, its gradient, and Fisher's information plus the prior's.

    `missed` has the log odds of being on no list, for the targets and then for any plants.
    """

    height: Floats
    gradient: Floats
    information: Floats
    missed: Floats
    slope: Floats  # of `missed`


class _Posterior:
    """The parameters are the a_j, the log of a factor on sigma or lambda, kappa, the betas and the
    gammas. A model holds some of them at 0.

    Only w(y) depends on which lists y holds, and only h(z, k) on the individual. So, with S_k the
    sum of w over the sets of k lists, a chance has two factors:

        P(y) = P(y | k) P(k),   P(y | k) = w(y)/S_k,   P(k) = mean over z of P(k | z),

    where P(k | z) is in proportion to S_k exp(h(z, k)). The first factor has 2^t cells but no z,
    and the second has z but only t + 1 cells. That is what keeps twelve lists quick.
    """

    def __init__(self, data: Overlaps, who: Profiles, links: list[int]) -> None:
        self.t = t = len(data.names)
        self.who, self.x = who, np.column_stack([who.plant, who.x])
        self.first_link = t + 1 + self.x.shape[1]
        self.betas = slice(t + 1, self.first_link)  # kappa is the first
        self.pairs = sum(link.bit_count() == 2 for link in links)  # they come first
        # T(y) says which terms the set y holds, so that log w(y) = theta . T(y).
        cells = np.array(sorted(range(2**t), key=int.bit_count))
        not_in_w = [2**t] * (self.first_link - t)  # no cell holds this term
        terms = np.array([*(1 << j for j in range(t)), *not_in_w, *links])
        self.T, self.k = holds(cells, terms), np.bitwise_count(cells)
        self.starts = np.searchsorted(self.k, np.arange(t + 2))
        # The product of two terms' indicators is the indicator of their union.
        unions, union = np.unique(terms[:, None] | terms, return_inverse=True)
        self.holds_union, self.union = holds(cells, unions), union.reshape(len(terms), -1)
        self.sufficient = ((data.targets + data.planted)[cells] * (cells > 0)) @ self.T
        self.f = who.f.sum(axis=0)
        sds = [1] * t + [COMMON_SD] + [BETA_SD] * self.x.shape[1] + [LINK_SD] * len(links)
        self.precision = np.diag(np.array(sds) ** -2.0)
        self.precision[:t, :t] = np.linalg.inv(LEVEL_SD**2 + LIST_SD**2 * np.eye(t))

    def _which_lists(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """By model: log S_k; its gradient E(T | k); and the information in P(y | k).

        Given k this is an exponential family, so its information is sum_k f_k Var(T | k).
        """
        w = np.exp((theta @ self.T.T).clip(-200, 200))
        S = np.add.reduceat(w, self.starts[:-1], axis=1)
        given_k = w / S[:, self.k]
        blocks = [slice(*ends) for ends in zip(self.starts, self.starts[1:])]
        mean = np.stack([given_k[:, block] @ self.T[block] for block in blocks], axis=1)
        products = (given_k * self.f[self.k] @ self.holds_union)[:, self.union]
        return np.log(S), mean, products - mean.mT * self.f @ mean

    def _how_many(
        self, theta: Floats, models: _Models, log_S: Floats, mean_T: Floats
    ) -> tuple[Floats, Floats]:
        """By model, profile and k: P(k | seen), and the score, which is the gradient of its log.

        For any parameter, let D_k be the derivative of log S_k + h(z, k). Given z the score is
        D_k - E(D | z), and by Fisher's identity the score of P(k) is its mean over z, given k.
        At k = 0, the same formula gives the odds of being missed, and the gradient of their log.
        """
        k = np.arange(self.t + 1)
        sigma, rivalry = (COMMON[models.common, :2].T * np.exp(theta[:, self.t]))[..., None]
        sigma = sigma * ~np.outer(models.plants == ALL_ALIKE, self.who.plant)
        # The axes are model, profile, z and k.
        common = (
            sigma[..., None, None] * np.outer(_Z, k) - rivalry[..., None, None] * k * (k - 1) / 2
        )
        own = (theta[:, self.betas] @ self.x.T)[..., None, None] * k
        given_z = softmax(log_S[:, None, None] + common + own, axis=3)
        joint = given_z * _Z_WEIGHTS[models.common, None, :, None]
        P = joint.sum(axis=2) + 1e-300
        z_given_k = joint / P[:, :, None]
        # Where D does not depend on z, this matrix takes it to the score.
        to_score = np.eye(len(k)) - z_given_k.mT @ given_z
        score = to_score @ mean_T[:, None]
        score[..., self.betas] = (to_score @ k)[..., None] * self.x[:, None]
        # `common` is in proportion to exp(theta_t), so it is its own derivative.
        common -= (given_z * common).sum(axis=3, keepdims=True)
        score[..., self.t] = (z_given_k * common).sum(axis=2)
        # To condition on k > 0, divide by its chance, and take the mean score from each score.
        P /= P[..., 1:].sum(axis=2, keepdims=True)
        return P, score - P[:, :, None, 1:] @ score[:, :, 1:]

    def at(self, theta: Floats, models: _Models) -> _Point:
        """The two factors' logs, gradients and informations add, with the prior's."""
        f, free = self.who.f, models.free
        log_S, mean_T, information = self._which_lists(theta)
        P, score = self._how_many(theta, models, log_S, mean_T)
        away = theta - LEVEL * (np.arange(theta.shape[1]) < self.t)
        pull = away @ self.precision
        height = theta @ self.sufficient - log_S @ self.f + np.tensordot(np.log(P), f)
        height -= (pull * away).sum(axis=1) / 2
        scores = score.reshape(len(theta), f.size, -1)
        gradient = self.sufficient - self.f @ mean_T + f.ravel() @ scores - pull
        expected = P * np.outer(f.sum(axis=1), np.arange(self.t + 1) > 0)
        information += scores.mT * expected.reshape(len(theta), 1, -1) @ scores + self.precision
        # A parameter that is held gets a row of the identity, so that no step moves it.
        information *= free[:, :, None] & free[:, None]
        np.einsum("mii->mi", information)[...] += ~free

        # Each one seen stands for its own odds of being missed, so those are averaged.
        seen = np.array([~self.who.plant, self.who.plant][: 1 + self.who.plant.any()])
        seen = seen * np.maximum(f.sum(axis=1), 1e-9)
        odds = P[:, None, :, 0] * seen / seen.sum(axis=1, keepdims=True)
        slope = odds @ score[:, :, 0] / odds.sum(axis=2, keepdims=True) * free[:, None]
        return _Point(height, gradient * free, information, np.log(odds.sum(axis=2)), slope)

    def modes(self, theta: Floats, models: _Models) -> tuple[Floats, _Point]:
        """Fisher's scoring for all the models at once, each stopping when it gains no more."""
        theta = theta.copy()
        point, going = self.at(theta, models), np.arange(len(theta))
        stride = np.ones(len(theta))
        for _ in range(100):
            step = _solve(point.information[going], point.gradient[going])
            gain = (step * point.gradient[going]).sum(axis=1)
            hopeless = point.height[going] + 5 * gain < point.height.max() - 60
            if not (more := (gain * stride[going] > 2e-3) & ~(hopeless & (gain < 5))).any():
                break
            going, step = going[more], step[more]
            step *= (stride[going] / np.maximum(np.abs(step).max(axis=1), 1))[:, None]
            trial = self.at(theta[going] + step, models.rows(going))
            better = trial.height > point.height[going]
            theta[going[better]] += step[better]
            for old, new in zip(point, trial):
                old[going[better]] = new[better]
            stride[going] = np.where(better, np.minimum(1.5 * stride[going], 1), stride[going] / 3)
        return theta, point

    def evidence(self, point: _Point, free: Flags) -> Floats:
        """Laplace's log marginal likelihood, less a constant."""
        widths = np.log(np.diag(self.precision)[self.t :])
        return (
            point.height
            + (free[:, self.t :] @ widths - np.linalg.slogdet(point.information)[1]) / 2
        )


def _solve(matrices: Floats, vectors: Floats) -> Floats:
    return np.linalg.solve(matrices, vectors[..., None])[..., 0].astype(float, copy=False)


def _link_prior(on: Flags, decided: int, pairs: int) -> Floats:
    """The log prior of what is `on` among the last so many links."""
    triples = on.shape[1] - pairs
    m, j = on[:, :pairs].sum(axis=1), max(decided - triples, 0)
    # With an even prior on the share linked, m of j given pairs have a beta-binomial chance.
    even = np.exp(betaln(m + 1, j - m + 1)) * (pairs + 1) - (m == 0)
    odds = TRIPLES / (max(triples, 1) - TRIPLES)
    return np.log((m == 0) + even / max(pairs, 1)) + on[:, pairs:].sum(axis=1) * math.log(odds)


def _thin(log_weights: Floats, most: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Keep at most so many, the heavy ones for certain (Fearnhead & Clifford 2003).

    Also gives the chance with which each was kept.
    """
    chance = np.ones(len(log_weights))
    if len(chance) > most:
        w = np.exp(np.maximum(0.8 * (log_weights - log_weights.max()), -600))
        lighter = np.sort(w).cumsum()[::-1][:most]
        chance = np.minimum(w * ((most - np.arange(most)) / lighter).max(), 1)
    kept = np.flatnonzero(np.diff(np.floor(chance.cumsum() + rng.random()), prepend=0))
    return kept, chance[kept]


def _sets_of_links(
    model: _Posterior, theta: Floats, point: _Point, log_weight: Floats, rng: np.random.Generator
) -> tuple[Ints, Flags, Floats, Floats]:
    """Models to fit, from a normal approximation to each posterior that has every link.

    One link after another is set to 0 or left free. For three lists that gives every model, and for
    more a weighted sample. Returns each one's parent, its links, a start for its parameters, and
    the log of its links' prior over its chance of being sampled.
    """
    t, first, links = model.t, model.first_link, theta.shape[1] - model.first_link
    most = 240 if t <= FEW_LISTS else 160 if t <= 10 else 80
    parent, on, boost = np.arange(len(theta)), np.zeros((len(theta), links), bool), 0 * log_weight
    rows = np.linalg.inv(point.information)[:, first:]  # the undecided links' covariances
    for j in reversed(range(links)):
        n, i = len(parent), first + j
        mean, variance = theta[:, i], np.maximum(rows[:, j, i], 1e-300)
        # Freeing a gamma multiplies the evidence by its prior's density at 0 over its posterior's.
        savage_dickey = np.log(LINK_SD**2 / variance) / 2 - mean**2 / variance / 2
        log_weight, on = np.append(log_weight + savage_dickey, log_weight), np.vstack([on, on])
        on[n:, j] = True
        kept, chance = _thin(log_weight + _link_prior(on, links - j, model.pairs), most, rng)
        old, on = kept % n, on[kept]
        log_weight, boost = log_weight[kept] - np.log(chance), boost[old] - np.log(chance)
        # Where it is set to 0, the other parameters move by their regression on it.
        lever = rows[old, j] * (~on[:, j] / variance[old])[:, None]
        parent, theta, rows = parent[old], theta[old] - lever * mean[old, None], rows[old, :j]
        rows -= rows[:, :, i, None] * lever[:, None]
    theta[:, first:] *= on
    return parent, on, theta, boost + _link_prior(on, links, model.pairs)


class _Mixture(NamedTuple):
    """The models, each with its normal posterior for the log odds `missed` of being on no list."""

    log_weight: Floats
    missed: Floats
    covariance: Floats  # between the targets' and any plants'
    noise: Floats  # the targets' variance that would remain if the dependence were known
    uneven: Flags
    competing: Flags
    plants: Ints
    theta: Floats
    on: Flags

    def doubled(self, weight: float, **changes: Any) -> "_Mixture":
        """Each model twice: as it is, and with these changes at this prior weight."""
        log_weight = self.log_weight + math.log(weight / (1 - weight))
        other = self._replace(log_weight=log_weight, **changes)
        return _Mixture._make(map(np.concatenate, zip(self, other)))

    def with_blind_spots(self) -> "_Mixture":
        """Plants that are all alike do not share the targets' blind spots, so they show none."""
        shared = self.plants != ALL_ALIKE
        covariance = self.covariance + BLIND_SD**2 * shared[:, None, None]
        return self.doubled(BLIND_WEIGHT, covariance=covariance, uneven=self.uneven | shared)

    def after_plants(self, unseen: float, R: float) -> "_Mixture":
        """Given that `unseen` of R plants were on no list: a binomial in the plants' log odds u.

        Newton's method finds the mode of u, and the targets follow by their regression on it.
        """
        u = mean = self.missed[:, 1]
        variance, between = self.covariance[:, 1, 1], self.covariance[:, 1]
        for _ in range(60):
            told, pull = R * expit(u) * expit(-u), (u - mean) / variance
            u = u + ((unseen - R * expit(u) - pull) / (told + 1 / variance)).clip(-1, 1)
        height = unseen * log_expit(u) + (R - unseen) * log_expit(-u) - pull * (u - mean) / 2
        learnt = between[:, :, None] * between[:, None] / (variance + 1 / told)[:, None, None]
        explained = between[:, 0] ** 2 / (variance * self.covariance[:, 0, 0])
        return self._replace(
            log_weight=self.log_weight + height - np.log1p(variance * told) / 2,
            missed=self.missed + between * pull[:, None],
            covariance=self.covariance - learnt,
            noise=1 / (told * explained + 1 / self.noise),
        )


def _mixture(model: _Posterior, common: Ints, plants: Ints, rng: np.random.Generator) -> _Mixture:
    """Fit each kind of model with every link free, choose sets of links, and fit those."""
    t, first_link, size = model.t, model.first_link, len(model.sufficient)
    start, free = np.zeros((len(common), size)), np.ones((len(common), size), dtype=bool)
    listed = model.sufficient[:t]
    start[:, :t] = np.log(listed / (2 * model.f.sum() - listed))
    free[:, t], free[:, t + 1] = common > 0, plants != LIKE
    no_links = _Models(common[:1], plants[:1], free[:1] & (np.arange(size) < first_link))
    independent = model.modes(start[:1], no_links)[1].missed[0, 0]
    models = _Models(common, plants, free)
    theta, point = model.modes(start, models)

    log_weight = models.log_prior + model.evidence(point, free)
    parent, on, start, boost = _sets_of_links(model, theta, point, log_weight, rng)
    models = models.rows(parent)
    models.free[:, first_link:] = on
    theta, point = model.modes(start, models)
    # By the delta method. The noise is the part that is due to the a_j alone.
    covariance = point.slope @ np.linalg.solve(point.information, point.slope.mT)
    slope = point.slope[:, 0, :t]
    noise = (slope * _solve(point.information[:, :t, :t], slope)).sum(axis=1)
    error_sd = HIDDEN_SD * np.tanh(point.missed[:, :1] - independent) * np.ones_like(point.missed)
    error_sd[models.plants == ALL_ALIKE, 1:] = 0
    covariance += error_sd[:, :, None] * error_sd[:, None]
    uneven, competing = COMMON[models.common, :2].T > 0
    log_weight = models.log_prior + boost + model.evidence(point, models.free)
    return _Mixture(
        log_weight, point.missed, covariance, noise, uneven, competing, models.plants, theta, on
    )


def _sizes(mix: _Mixture, x: int, rng: np.random.Generator) -> tuple[Ints, tuple[int, int]]:
    """Draws of N, and the middle 95% of what it would be but for the noise."""
    which = np.searchsorted(softmax(mix.log_weight).cumsum(), (np.arange(_DRAWS) + 0.5) / _DRAWS)
    doubt = np.sqrt(np.maximum(mix.covariance[:, 0, 0] - mix.noise, 0))
    odds = np.exp(rng.normal(mix.missed[which, 0], doubt[which]))
    low, high = np.quantile(x * (1 + odds), [0.025, 0.975]).tolist()
    # The noise is that of dividing by a count of overlaps, so it is skewed like an inverse gamma.
    skewed = np.minimum(mix.noise[which], 1 / 3)  # with fewer than three, the prior thins the tail
    odds *= rng.lognormal(0, np.sqrt(mix.noise[which] - skewed)) / rng.gamma(1 / skewed, skewed)
    return x + rng.poisson(np.minimum(rng.gamma(x, odds), 1e17)), (round(low), round(high))


@one_thread()
def posterior(
    data: Overlaps,
    interaction: bool = True,
    heterogeneity: bool = True,
    unlike_plants: bool = True,
    who: Profiles | None = None,
) -> ListPosterior:
    """The averaged answer, with or without each effect. Some target must have been listed."""
    t, R, rng = len(data.names), data.planted.sum(), np.random.default_rng(_SEED)
    orders = (2, 3)[: interaction * (1 + (t <= FEW_LISTS))]
    terms = [sum(1 << j for j in link) for n in orders for link in combinations(range(t), n)]
    model = _Posterior(data, who or Profiles.without_covariates(data), terms)
    unlike_plants = bool(unlike_plants and R)
    kinds = [
        (row, plants)
        for row, (sigma, rivalry, *_) in enumerate(COMMON)
        for plants in ((LIKE, UNLIKE, ALL_ALIKE) if unlike_plants else [LIKE])
        if (heterogeneity or not sigma) and (interaction or not rivalry)
    ]
    common, plants = np.array(kinds).T
    mix = _mixture(model, common, plants, rng)
    if interaction and t > 2:
        referral = REFERRAL_WEIGHT / (t - 2) ** 2
        mix = mix.doubled(referral, covariance=mix.covariance + REFERRAL_SD**2)
    if R:
        mix = (mix.with_blind_spots() if heterogeneity else mix).after_plants(data.planted[0], R)
    draws, spread = _sizes(mix, data.seen, rng)
    w = softmax(mix.log_weight)

    def weight(models: Flags, allowed: bool) -> float | None:
        return min(float(w @ models), 1.0) if allowed else None

    def odds(place: int, models: Flags) -> float:
        return math.exp(w @ mix.theta[:, place] / max(w @ models, 1e-9))

    links = [
        Link(data.named(term), min(float(w @ on), 1.0), odds(place, on))
        for place, (term, on) in enumerate(zip(terms, mix.on.T), model.first_link)
    ]
    interacting, unlike = mix.on.any(axis=1) | mix.competing, mix.plants != LIKE
    return ListPosterior(
        draws,
        weight(interacting | mix.uneven, interaction or heterogeneity),
        weight(mix.uneven, heterogeneity),
        weight(interacting, interaction),
        weight(unlike, unlike_plants),
        odds(model.betas.start, unlike),
        tuple(sorted(links, key=lambda link: -link.weight)),
        spread,
    )
