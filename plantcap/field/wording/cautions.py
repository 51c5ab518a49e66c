"""Warnings: only for what the recommended answer does not allow for."""

from plantcap.field.analysis import Analysis
from plantcap.field.covariates import never_recaptured
from plantcap.field.recommended import ASSUMPTIONS
from plantcap.field.wording.checks import check_messages
from plantcap.field.wording.terms import absence, in_kind, named
from plantcap.models.results import NO_RECAPTURES
from plantcap.text import plural

FEWEST_DRAWS = 150
_NO_RECAPTURES = "With no recapture the data set no upper limit. Quote the lower limit only."


def _too_few(analysis: Analysis) -> list[str]:
    study, best = analysis.study, analysis.recommended
    if best.note or (study.removal and not study.recaptures):
        return [best.note] if best.note else []
    notes = analysis.result.notes if best.basis == "exact" else []
    found = [_NO_RECAPTURES if note == NO_RECAPTURES else note for note in notes]
    if analysis.tests["recaptures"].finding == "few":
        number = (
            plural(study.recaptures, "plant") + " found"
            if study.occasions == 1
            else plural(study.recaptures, "recapture")
        )
        outcome = (
            "the answer leans on its priors, and its upper end most of all"
            if best.basis == "averaged"
            else "any single figure is probably too low"
        )
        found.append(f"With only {number}, {outcome}. Quote the interval.")
    return [in_kind(study, text) for text in found]


def _contradiction(analysis: Analysis, effect: str) -> str:
    study, name = analysis.study, ASSUMPTIONS[effect]
    if name not in analysis.recommended.forced:
        return (
            f"You assumed {absence(study, [effect])}, but the data show "
            f"{named(study, [effect])}. Leave that out of --assume."
        )
    key = next(key for key, check in analysis.tests.items() if check.fault == effect)
    return (
        f"{check_messages(analysis)[key]} These data cannot correct for that, so the answer is "
        f"probably {analysis.tests[key].direction}."
    )


def warnings(analysis: Analysis) -> list[str]:
    """A doubtful file, too few recaptures, an assumption that the data deny, and closure."""
    study = analysis.study
    found = [*study.origin.doubts, *_too_few(analysis)]
    found += [_contradiction(analysis, effect) for effect in analysis.contradicted]
    found += [
        f"No individual with {name} {level} was {in_kind(study, 'caught twice')}, so the data "
        "cannot say how many of that class were missed, and the answer may be far too low. Merge "
        "the class with another, or estimate the others with --by."
        for name, level in (never_recaptured(study) if study.recaptures else ())
    ]
    best = analysis.recommended
    if analysis.extrapolates and best.value:
        found.append(
            f"These data cannot settle the answer. Only {study.distinct / best.value:.1%} of the "
            "estimate was seen, and most of the rest would be far harder to catch than those "
            "were, so it rests on the model's shape."
        )
    if best.posterior and best.posterior.effective < FEWEST_DRAWS:
        found.append(
            "The posterior was hard to compute for these data, so the interval's ends are rough. "
            "Stating an assumption with --assume usually mends that."
        )
    if analysis.tests["closure"].flagged:
        found.append(
            f"{check_messages(analysis)['closure']} If individuals did arrive or leave, the answer "
            "is too high, perhaps by far, for the number present at any one time: use a shorter "
            "run of occasions (--columns) or an open-population model."
        )
    return found
