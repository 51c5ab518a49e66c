"""The total of several groups' recommended answers."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from plantcap.exact.series import Floats
from plantcap.field.analysis import Analysis
from plantcap.field.checks import LEVEL
from plantcap.field.fits import quantiles
from plantcap.field.recommended import textbook
from plantcap.models import Interval


class Total(NamedTuple):
    """`value` is None if a group has only a lower limit."""

    value: float | None
    interval: Interval
    doubted: bool


class _Term(NamedTuple):
    """An estimate, its margins below and above, and the part of them that is chance alone."""

    centre: float
    margins: Floats
    chance: Floats


def _term(analysis: Analysis) -> _Term:
    best, seen = analysis.recommended, analysis.study.distinct
    lower, upper = best.interval
    centre = lower if best.value is None else max(best.value, lower)
    margins = np.maximum([centre - lower, upper - centre], 0)
    if best.basis != "averaged":
        return _Term(centre, margins, chance=margins)
    # The textbook's answer has only chance in it. Its margins scale with the number unseen.
    plain = textbook(analysis.study, analysis.level)
    if plain.value is None or plain.interval is None:
        return _Term(centre, margins, chance=margins)
    plain_margins = abs(np.array([*plain.interval]) - plain.value)
    scale = min(1, (centre - seen + 1) / (plain.value - seen + 1))
    return _Term(centre, margins, chance=np.minimum(plain_margins * scale, margins))


def doubted(analyses: Collection[Analysis]) -> bool:
    """Among many groups, some fail the check of closure by chance. That alone is no doubt."""
    if any(analysis.doubted_besides_closure for analysis in analyses):
        return True
    p_values = [analysis.tests["closure"].p_value or 0 for analysis in analyses if analysis.open]
    if not p_values:
        return False
    one_is_extreme = len(analyses) * min(p_values) <= LEVEL
    too_many_fail = bdtrc(len(p_values) - 1, len(analyses), LEVEL) <= LEVEL
    return bool(one_is_extreme or too_many_fail)


def _shared_term(analyses: Collection[Analysis]) -> _Term:
    """The groups that share their effects have draws that go together, so those are summed."""
    draws = np.array([analysis.recommended.found.sizes for analysis in analyses]).sum(axis=0)
    seen = sum(analysis.study.distinct for analysis in analyses)
    centre = quantiles.mode(draws)
    first = next(iter(analyses))
    lower, upper = quantiles.interval(draws, seen, first.level, first.recommended.found.below)
    margins = np.array([centre - lower, upper - centre], dtype=float)
    return _Term(centre, margins, chance=np.zeros(2))


def total(analyses: Collection[Analysis], sharing: Collection[Analysis] = ()) -> Total:
    """Chance errors add in quadrature, as in Zou & Donner (2008).

    The rest of an averaged answer's margin is doubt about effects that the groups may well share,
    such as trap-shyness. That does not cancel, so it adds in full.
    """
    terms = [_term(analysis) for analysis in analyses if analysis not in sharing]
    if sharing:
        terms.append(_shared_term(sharing))
    margins = np.array([term.margins for term in terms])
    bounded = np.isfinite(margins).all(axis=0)
    margins = np.where(bounded, margins, 0)
    chance = np.where(bounded, [term.chance for term in terms], 0)
    systematic = np.sqrt(margins**2 - chance**2).sum(axis=0)
    below, above = np.sqrt(systematic**2 + (chance**2).sum(axis=0))

    value = float(sum(term.centre for term in terms))
    lower = math.floor(round(value - below, 6))
    upper = math.ceil(round(value + above, 6)) if bounded[1] else math.inf
    method = "posterior" if len(sharing) == len(analyses) else "combined"
    interval = Interval(lower, upper, next(iter(analyses)).level, method)
    known = all(analysis.recommended.value is not None for analysis in analyses)
    return Total(value if known else None, interval, doubted(analyses))
