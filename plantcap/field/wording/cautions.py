"""Warnings: only for what the recommended answer does not allow for."""

from collections.abc import Iterator

from plantcap.field.analysis import Analysis
from plantcap.field.checks import Finding
from plantcap.field.covariates import never_recaptured
from plantcap.field.data.study import StudyData
from plantcap.field.wording.checks import check_message
from plantcap.field.wording.terms import assuming, terms_of
from plantcap.text import plural


def _why_no_upper_limit(study: StudyData) -> str:
    if study.kind.is_survey:
        return "No plant is known to have been counted"
    if study.removal:
        return "The catches do not fall clearly"
    if study.lists:
        return "Nobody is on two lists, as when they cover different people or were not matched"
    return "Nobody was recaptured"


def _too_little_data(analysis: Analysis) -> Iterator[str]:
    study, best = analysis.study, analysis.if_closed
    if best.value is None:
        yield f"{_why_no_upper_limit(study)}, so there is no estimate, only a lower limit."
    elif best.note:
        yield best.note
    elif analysis.tests["recaptures"].finding == Finding.FEW:
        if study.kind.is_survey:
            number = f"{plural(study.recaptures, 'plant')} found"
        else:
            number = plural(study.recaptures, terms_of(study).recapture)
        if best.basis == "averaged":
            outcome = "the answer leans on its priors, and its upper end most of all"
        else:
            outcome = "any single figure is probably too low"
        yield f"With only {number}, {outcome}. Quote the interval."
    if study.recaptures:
        for name, level in never_recaptured(study):
            yield (
                f"No individual with {name} {level} was {terms_of(study).caught_twice}, so the "
                "number of that class that were missed leans on the priors. Quote the interval."
            )


def _unsettled(analysis: Analysis) -> Iterator[str]:
    study, best = analysis.study, analysis.recommended
    if best.found.spread:
        yield (
            "These lists cannot settle the answer. The overlaps cannot say how the lists depend "
            "on one another, and ways that fit give very different sizes. Quote the interval."
        )
    elif analysis.extrapolates and best.value:
        yield (
            f"These data cannot settle the answer. Only 1 in {best.value / study.distinct:,.0f} "
            "of the estimate was seen, and most of the rest would be far harder to find than "
            "those were, so it rests on the model's shape."
        )


def _denied(analysis: Analysis) -> Iterator[str]:
    if analysis.contradicted:
        yield (
            f"You assumed {assuming(analysis.study, analysis.contradicted)}, but the data say "
            "otherwise. Leave that out of --assume."
        )
    if analysis.open:
        yield (
            f"{check_message(analysis, 'closure')} If individuals did arrive or leave, any closed "
            "model is too high, perhaps by far, for the number present at one time: use a shorter "
            "run of occasions (--columns) or an open-population model."
        )


def warnings(analysis: Analysis) -> list[str]:
    """A doubtful file, too little data, and any assumption that the data deny."""
    doubts = analysis.study.origin.doubts
    return [*doubts, *_too_little_data(analysis), *_unsettled(analysis), *_denied(analysis)]
