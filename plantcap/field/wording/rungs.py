"""The sentence to quote, and the rungs under it, each with what it assumes."""

import math
from dataclasses import replace

from plantcap.field.analysis import Analysis
from plantcap.field.recommended import possible_effects
from plantcap.field.register import NAMES
from plantcap.field.wording.terms import (
    absence,
    brief,
    effects_of,
    joined,
    named,
    percent,
    se_text,
    whole,
)
from plantcap.models import Interval
from plantcap.models.results import shown


def sentence(value: float | None, interval: Interval, who: str, doubted: bool) -> str:
    """Any doubt goes inside the sentence, so that it cannot be quoted without it."""
    lead = "If the assumptions held, which is in doubt, there were" if doubted else "There were"
    kind = "probability" if interval.method == "posterior" else "confidence"
    sure = f"with {percent(interval.level)} {kind}"
    if value is None or math.isinf(interval.upper):
        return f"{lead} at least {interval.lower:,} {who}, {sure}."
    if interval.lower == interval.upper:
        return f"{lead} {interval.lower:,} {who}, {sure}."
    span = f"between {interval.lower:,} and {interval.upper:,}"
    return f"{lead} about {whole(value)} {who}: {span}, {sure}."


def quote(analysis: Analysis) -> str:
    """The one sentence to quote."""
    study, best = analysis.study, analysis.recommended
    who = "individuals" + " at the start" * bool(study.losses)
    who += " besides plants" * bool(study.plants)
    if analysis.open and analysis.extrapolates:
        return (
            "No size should be quoted: the population seems not to have been closed, and taking it "
            f"as closed gives {brief(best.value, best.interval)}."
        )
    return sentence(best.value, best.interval, who, analysis.doubted)


def basis(analysis: Analysis) -> list[str]:
    """What the recommended answer allows for, and what it assumes and why."""
    study, best = analysis.study, analysis.recommended
    closed = "that the population was closed"
    if study.lists:
        closed = (
            "that every list draws on the same population, and that records were matched rightly"
        )
    if study.street and study.street.unsure:
        lead = "This estimates how many of the unsure plants were counted. It assumes"
        closed = "that a plant is as likely to be unsure whether or not it was counted"
    elif best.basis == "averaged":
        covariates = [joined([c.name for c in study.covariates])] if study.covariates else []
        allowed = [*covariates, *["the effort"] * bool(study.effort)]
        allowed += [named(study, [effect]) for effect in best.allows_for]
        lead = f"This posterior interval allows for {joined(allowed)}. It assumes"
    elif best.basis == "likelihood":
        lead = (
            "This is the maximum-likelihood removal estimate, with its profile interval. It assumes"
        )
    else:
        lead = "This is the exact answer. It assumes"
    lines = [f"{lead} {closed}."]
    off = [e for e in possible_effects(study) if e not in best.allows_for]
    forced = effects_of(best.forced)
    if stated := [
        e
        for e in off
        if e not in forced and (e != "time" or not (best.basis == "exact" or study.lists))
    ]:
        lines.append(f"On your word, it assumes {absence(study, stated)}.")
    if forced:
        lines.append(
            f"With these data it cannot allow for {named(study, forced, 'or')}, so it also "
            f"assumes {absence(study, forced)}."
        )
    return [" ".join(lines)]


def _assuming(analysis: Analysis, effects: list[str]) -> str:
    best, plain = analysis.recommended, replace(analysis.study, covariates=(), effort=None)
    denied = any(map(best.shows, effects)) or (best.found.fault and len(effects) > 1)
    denied |= "heterogeneity" in effects and any(c.clear for c in analysis.coefficients)
    denied |= bool(set(effects) & set(analysis.contradicted))
    return f"It assumes {absence(plain, effects)}" + "; the data say otherwise" * denied + "."


def rungs(analysis: Analysis) -> list[str]:
    """The sources' exact estimate, and the plants' own."""
    study, best = analysis.study, analysis.recommended
    if study.street and study.street.unsure:
        low, high = (data.model.estimate(data.distinct) for data in study.readings())
        return [
            f"If {share} counted: {brief(result.value, result.interval(analysis.level))}."
            for share, result in (("every unsure plant was", low), ("none was", high))
        ]
    if not study.recaptures:
        return []  # the exact estimate is then no guide
    lines = [
        f"{NAMES[analysis.result.estimator]} estimate {shown(analysis.value, 2)}, "
        f"s.e. {se_text(analysis.se)}, exact interval {analysis.interval().span}."
    ]
    if best.basis != "exact":
        assumed = [e for e in possible_effects(study) if e != "time" or not study.sizes]
        lines[0] += " " + _assuming(analysis, assumed)
    if (alone := analysis.plants_alone) and alone.interval:
        lines.append(
            f"From the plants alone: {brief(alone.value, alone.interval)}, an exact interval "
            f"whatever the individuals do. {_assuming(analysis, ['plants'])}"
        )
    return lines
