"""What the data show, in plain words."""

import math

from plantcap.field.analysis import Analysis
from plantcap.field.covariates import Coefficient, never_recaptured
from plantcap.field.data.study import StudyData
from plantcap.field.wording.terms import joined, named, terms_of

_LARGEST_LOG_ODDS = 99  # so that an unbounded coefficient can still be printed


def _odds(ratio: float, spread: float = 1) -> str:
    """With two digits, or enough to show a `spread` in its logarithm."""
    if ratio >= 10:
        return f"{ratio:,.0f}"
    digits = max(2, 2 - math.ceil(math.log10(spread + 1e-12)))
    return f"{ratio:#.{digits}g}"


def _links(analysis: Analysis) -> str:
    links = []
    for link in analysis.recommended.found.links:
        how = "more" if link.odds_ratio > 1 else "less"
        odds = _odds(link.odds_ratio)
        links.append(f"{joined(list(link.lists))} overlap {how} than by chance (odds x {odds})")
    return f": {'; '.join(links)}" if links else ""


def _finding(analysis: Analysis, effect: str) -> str:
    """Of an effect that the data clearly show."""
    study, found, terms = analysis.study, analysis.recommended.found, terms_of(analysis.study)
    odds = found.effects[effect].odds
    how, factor = terms.easier if odds > 1 else terms.harder, f"(odds x {_odds(odds)})"
    match effect:
        case "time":
            beyond = ", beyond what their effort explains" if study.effort else ""
            return f"The chance of being {terms.caught} differed between {terms.occasion}s{beyond}."
        case "dependence":
            return f"Some lists bear directly on others{_links(analysis)}."
        case "heterogeneity" if found.uncatchable:
            return f"Judging by the plants, about {found.uncatchable:.0%} could not be caught."
        case "heterogeneity":
            beyond = ", beyond what the covariates explain" if study.covariates else ""
            return f"Some individuals were {terms.easier} than others{beyond}."
        case "plants" if odds == 1:
            return "Plants differed among themselves more, or less, than targets did."
        case "plants":
            return f"Plants were {how} than targets {factor}."
    when = " on the next occasion" if found.effects[effect].brief else ""
    finding = f"Once caught, individuals were {how}{when} {factor}."
    if odds > 1:
        finding += (
            " That need not be trap-happiness: arrivals and departures, or differences that the "
            "model does not capture, would look much the same."
        )
    return finding


def _covariate(study: StudyData, c: Coefficient) -> str:
    contrast = f"{c.name} {c.level} against {c.base}"
    if {(c.name, c.level), (c.name, c.base)} & set(never_recaptured(study)):
        return f"The data cannot measure the effect of {contrast}."
    if c.level is None:
        change, who = f"each unit of {c.name}", f"greater {c.name}"
    else:
        change, who = contrast, f"{c.name} {c.level}"

    def factor(log_odds: float) -> str:
        bounded = max(-_LARGEST_LOG_ODDS, min(log_odds, _LARGEST_LOG_ODDS))
        return _odds(math.exp(bounded), c.se)

    odds = f"odds x {factor(c.value)} for {change}; {factor(c.lower)} to {factor(c.upper)}"
    if not c.clear:
        return f"The effect of {c.name} is unclear ({odds})."
    how = terms_of(study).easier if c.value > 0 else terms_of(study).harder
    return f"Those with {who} were {how} ({odds})."


def _not_shown(analysis: Analysis) -> list[str]:
    """What can be said of the effects that the data do not clearly show."""
    study, best = analysis.study, analysis.recommended
    faults = [effect for effect in best.allows_for if effect != "time"]
    testable = [effect for effect in best.allows_for if effect not in best.from_prior]
    if best.found.fault and not any(best.shows(effect) for effect in faults):
        return [f"There was {named(study, faults, 'or')}, but the data cannot say which."]
    if best.found.fault and study.lists:
        return []  # either kind of dependence can stand for the other, so neither is cleared
    if unclear := [effect for effect in testable if not best.shows(effect)]:
        return [f"There is no clear evidence of {named(study, unclear, 'or')}."]
    return []


def findings(analysis: Analysis) -> list[str]:
    """The effects that the averaged model found, and those that it did not."""
    study, best = analysis.study, analysis.recommended
    if best.basis != "averaged" or best.value is None:
        return []
    sentences = [_covariate(study, coefficient) for coefficient in analysis.coefficients]
    sentences += [_finding(analysis, name) for name in best.allows_for if best.shows(name)]
    sentences += _not_shown(analysis)
    return ["What the data show: " + " ".join(sentences)] if sentences else []
