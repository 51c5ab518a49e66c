"""Fit an averaged model, and reduce its posterior to plain values about each effect."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from plantcap.exact.series import Floats
from plantcap.field.captures import covariates_of, overlaps_of, profiles_of
from plantcap.field.data.kind import Kind
from plantcap.field.data.study import StudyData
from plantcap.field.fits import dependence, quantiles
from plantcap.field.fits.averaged import Averaged, averaged
from plantcap.field.fits.averaged.model import KAPPA, LOGIT_OMEGA, PLANTS_LOG_SIGMA, B, M
from plantcap.field.fits.averaged.priors import CLEAR

HINT = 2  # the Bayes factor at which the data hint at an effect
CLEAR_WEIGHT = 0.9  # for lists, the same as a posterior weight


class Effect(NamedTuple):
    """`odds` is its factor on the odds of capture, where it has one; if `brief`, for one occasion.

    Ruling it out would take the share `gain` off the interval; 0 if the data hint at the effect.
    """

    weight: float
    shown: bool
    odds: float = 1
    gain: float = 0
    brief: bool = False


@dataclass(frozen=True)
class Evidence:
    """With `fault`, the data show that something besides time is present, if not what.

    `uncatchable` is the share that plants show cannot be caught. `spread` is set if lists cannot
    settle N, and is the range of the estimates that fit. `sizes` are equally weighted draws of N,
    from a model of this `family`; of what an interval leaves out, the share `below` lies below it.
    """

    effects: dict[str, Effect] = field(default_factory=dict)
    fault: bool = False
    uncatchable: float = 0
    links: tuple[dependence.Link, ...] = ()
    spread: tuple[int, int] | None = None
    posterior: Averaged | None = None
    sizes: Floats | None = None
    family: str = ""
    below: float = 0.5


def share_below(study: StudyData) -> float:
    """Of what an interval leaves out. N's upper tail is long, so most is left out there."""
    if study.kind is Kind.REMOVAL and not study.plants:
        return 0.05  # the lower tail stops at the number removed, so it costs little to keep
    if study.kind is Kind.FREQUENCIES:
        return 0.4  # they cannot show a response, which makes both tails long
    return 0.2


def _terms(study: StudyData, effect: str) -> list[str]:
    """The model's terms for an effect. Only plants can reveal an uncatchable share."""
    return [effect, "uncatchable"] if effect == "heterogeneity" and study.plants else [effect]


def posterior_of(study: StudyData, effects: Collection[str]) -> Averaged:
    """The model of individual captures, averaged over these effects."""
    terms = [term for effect in effects for term in _terms(study, effect)]
    return averaged(study, covariates_of(study), terms)


def _effect(study: StudyData, posterior: Averaged, name: str, level: float) -> Effect:
    cells = posterior.cells_with(_terms(study, name))
    having, factor = cells[posterior.cell], posterior.bayes_factor(cells)
    found = Effect(float(having.mean()), factor >= CLEAR)

    def support(place: int) -> float:
        return posterior.bayes_factor(posterior.cells.sd[:, place] > 0)

    def odds(place: int) -> float:
        return float(np.exp(np.median(posterior.draws_of(place))))

    def width(sizes: Floats) -> float:
        lower, upper = quantiles.interval(sizes, posterior.seen, level, share_below(study))
        return upper - lower

    if factor < HINT:
        return found._replace(gain=1 - width(posterior.N[~having]) / width(posterior.N))
    if found.shown and name == "response":
        brief = support(M) > support(B)
        return found._replace(odds=odds(M if brief else B), brief=brief)
    if found.shown and name == "plants":
        low, high = np.quantile(posterior.draws_of(KAPPA), [0.05, 0.95])
        only_their_spread = support(PLANTS_LOG_SIGMA) >= CLEAR and low < 0 < high
        return found._replace(odds=1 if only_their_spread else odds(KAPPA))
    return found


def summarised(study: StudyData, effects: list[str], posterior: Averaged, level: float) -> Evidence:
    """What that model found of each of these effects."""

    def clear(terms: Collection[str]) -> bool:
        return posterior.bayes_factor(posterior.cells_with(terms)) >= CLEAR

    hidden = clear(["uncatchable"])
    return Evidence(
        {name: _effect(study, posterior, name, level) for name in effects},
        fault=clear(posterior.cells.has.keys() - {"time"}),
        uncatchable=expit(np.median(posterior.draws_of(LOGIT_OMEGA))) if hidden else 0,
        posterior=posterior,
        sizes=posterior.N,
        family="logistic-normal" if study.occasions else "Poisson-log-normal",
        below=share_below(study),
    )


def by_individuals(study: StudyData, effects: list[str], level: float) -> Evidence:
    """Lists always differ from one another, as occasions may."""
    posterior = posterior_of(study, [*effects, "time"] if study.lists else effects)
    return summarised(study, effects, posterior, level)


def by_lists(study: StudyData, effects: list[str], level: float) -> Evidence:
    """The log-linear model. The other one says what any covariates do."""
    switches = ("dependence" in effects, "heterogeneity" in effects, "plants" in effects)
    found = dependence.posterior(overlaps_of(study), *switches, who=profiles_of(study))
    weights = {"dependence": found.interaction, "heterogeneity": found.heterogeneity}
    shown = {name: Effect(w, w > CLEAR_WEIGHT) for name, w in weights.items() if w is not None}
    if found.plants is not None:
        shown["plants"] = Effect(found.plants, found.plants > dependence.SHOWN, found.plant_odds)
    evidence = Evidence(
        shown,
        fault=max(found.dependence or 0, found.plants or 0) > dependence.SHOWN,
        links=tuple(link for link in found.links if link.weight > CLEAR_WEIGHT),
        spread=found.spread if found.unsettled else None,
        sizes=found.draws.astype(float),
        family="log-linear",
    )
    if not study.covariates:
        return evidence
    unlinked = [effect for effect in effects if effect != "dependence"]
    return replace(evidence, posterior=by_individuals(study, unlinked, level).posterior)
