"""What the data show, and what would narrow the answer."""

import math

import numpy as np

from plantcap.field.analysis import Analysis
from plantcap.field.covariates import Coefficient
from plantcap.field.recommended import ASSUMPTIONS, CLEAR
from plantcap.field.wording.terms import absence, in_kind, joined, named
from plantcap.models.results import shown
from plantcap.text import quoted

WORTH_STATING = 0.15  # the share by which an assumption must narrow the interval to be offered


def _odds(log_ratio: float) -> str:
    """With enough digits to tell it from 1."""
    digits = max(2, 2 - math.floor(math.log10(abs(log_ratio) + 1e-12)))
    return f"{math.exp(log_ratio):#.{digits}g}".rstrip(".")


def _found(analysis: Analysis, effect: str) -> str:
    study, posterior = analysis.study, analysis.recommended.posterior
    assert posterior
    if effect == "time":
        beyond = ", beyond what their effort explains" * bool(study.effort)
        return in_kind(study, f"The chance of capture differed between occasions{beyond}.")
    if effect == "heterogeneity":
        if "uncatchable" in posterior.has and posterior.bayes_factor(["uncatchable"]) >= CLEAR:
            share = np.median(posterior.size_of("uncatchable"))
            return f"Judging by the plants, about {share:.0%} could hardly be caught at all."
        beyond = ", beyond what the covariates explain" * bool(study.covariates)
        return f"Some individuals were easier to catch than others{beyond}."
    size = float(np.median(posterior.size_of(effect)))
    how = "easier" if size > 0 else "harder"
    if effect == "response":
        return f"Once caught, individuals were {how} to catch (odds x {_odds(size)})."
    return f"Plants were {how} to catch than targets (odds x {_odds(size)})."


def _covariate(c: Coefficient) -> str:
    change = f"each unit of {c.name}" if c.level is None else f"{c.name} {c.level} against {c.base}"
    odds = f"odds x {_odds(c.value)} for {change}; {_odds(c.lower)} to {_odds(c.upper)}"
    if not c.clear:
        return f"The effect of {c.name} is unclear ({odds})."
    who = f"with greater {c.name}" if c.level is None else f"with {c.name} {c.level}"
    return f"Those {who} were {'easier' if c.value > 0 else 'harder'} to catch ({odds})."


def findings(analysis: Analysis) -> list[str]:
    """The effects found, in plain words."""
    study, best = analysis.study, analysis.recommended
    if best.basis != "averaged":
        return []
    found = [effect for effect in best.allows_for if best.shows(effect)]
    lines = [*map(_covariate, analysis.coefficients), *(_found(analysis, e) for e in found)]
    faults = [effect for effect in best.allows_for if effect != "time"]
    if not set(found) & set(faults) and best.shows(*faults):
        lines.append(f"There was {named(study, faults, 'or')}, but the data cannot say which.")
    elif rest := [effect for effect in best.allows_for if effect not in found]:
        lines.append(f"There is no clear evidence of {named(study, rest, 'or')}.")
    return ["What the data show: " + " ".join(lines)]


def advice(analysis: Analysis) -> list[str]:
    """An assumption that the user could vouch for, covariates, or plants."""
    study, best, lines = analysis.study, analysis.recommended, []
    gains = best.narrowing() if not analysis.doubted else {}
    for effect in sorted(gains, key=gains.__getitem__, reverse=True)[:2]:
        if gains[effect] >= WORTH_STATING:
            lines.append(
                f"If you know {absence(study, [effect])}, --assume {ASSUMPTIONS[effect]} narrows "
                f"the interval by about {round(min(gains[effect], 0.9), 1):.0%}."
            )
    if (likely := study.origin.likely_covariates) and not study.covariates and study.recaptures:
        lines.append(
            f"If the chance of capture may depend on {joined(list(likely), 'or')}, give "
            f"--covariates {quoted(','.join(likely))}."
        )
    if not study.plants:
        lines.append(
            "No method can count individuals that could never be caught. Plants would reveal "
            "them"
            + (", and narrow the interval" * (best.basis == "averaged"))
            + " (see plantcap plan)."
        )
    elif (
        "plants-like-targets" in best.assumes
        and best.basis == "exact"
        and not (study.street and study.street.unsure)
    ):
        lines += [
            f"If the plants' odds of capture are 20% lower than the targets', the estimate becomes "
            f"{shown(moved[0.8])}; if 20% higher, {shown(moved[1.2])}."
            for moved in [analysis.sensitivity]
            if moved
        ]
    return lines
