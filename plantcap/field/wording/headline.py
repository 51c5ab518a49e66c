"""The sentence to quote, how many were missed, and what the answer rests on."""

from plantcap.field.analysis import Analysis
from plantcap.field.data.kind import Kind
from plantcap.field.data.study import StudyData
from plantcap.field.wording.terms import absences, joined, named, sureness, whole
from plantcap.models import Interval

IN_DOUBT = "the assumptions held, which is in doubt"


def conditions(analysis: Analysis) -> list[str]:
    """What the answer takes for granted, besides closure and lasting marks."""
    found = absences(analysis.study, analysis.assumed)
    if analysis.shared:
        found.append(f"the groups had {named(analysis.study, analysis.shared)} in common")
    return found


def provided(conditions: list[str], claim: str) -> str:
    """Every condition goes inside the sentence, so that it cannot be quoted without them.

    >>> provided([], "it rained"), provided(["a", "b"], "it rained")
    ('It rained.', 'If a and b, it rained.')
    """
    sentence = f"if {joined(conditions)}, {claim}." if conditions else f"{claim}."
    return sentence[0].upper() + sentence[1:]


def size_claim(value: float | None, interval: Interval, who: str) -> str:
    """How many there were."""
    lower, upper = interval
    if value is None:
        return f"there were at least {lower:,} {who}, {sureness(interval)}"
    if lower == upper:
        return f"there were {lower:,} {who}, {sureness(interval)}"
    span = f"between {lower:,} and {upper:,}"
    return f"there were about {whole(value)} {who}: {span}, {sureness(interval)}"


def _who(study: StudyData) -> str:
    """What is being counted."""
    who = "individuals"
    if study.losses:
        who += " at the start"
    if study.plants:
        who += " besides plants"
    return who


def quote(analysis: Analysis) -> str:
    """The sentence to quote."""
    study, best = analysis.study, analysis.recommended
    if analysis.withheld:
        return (
            "No size should be quoted: the population seems not to have been closed. "
            f"Only the {best.seen:,} seen are sure."
        )
    if best.value is None and best.interval.lower == study.distinct:
        return f"There were at least {study.distinct:,} {_who(study)}: the number seen."
    doubts = [IN_DOUBT] if analysis.doubted else []
    claim = size_claim(best.value, best.interval, _who(study))
    return provided(conditions(analysis) + doubts, claim)


def seen(analysis: Analysis) -> str:
    """How many are sure, in the text and in its picture."""
    study, number = analysis.study, analysis.recommended.seen
    if study.kind is Kind.UNSURE_SURVEY:
        return f"{number:,} or more of the {study.distinct:,} others counted were not plants"
    return f"{number:,} were seen"


def missed(analysis: Analysis) -> list[str]:
    """How many were never seen, and the share that was."""
    best = analysis.recommended
    if best.missed.value is None:
        return []
    share = f"about {best.share_seen.value:.0%} of all ({best.share_seen.interval.span})"
    number = (
        f"{whole(best.missed.value)} went unseen ({best.missed.interval.span}; as a one-sided "
        f"bound, at most {best.missed_at_most:,.0f})"
    )
    if analysis.study.kind is Kind.UNSURE_SURVEY:
        return [f"{seen(analysis)}. If just {best.seen:,}, they are {share}, and about {number}."]
    return [f"About {number}. The {best.seen:,} seen are {share}."]


def _allowances(analysis: Analysis) -> list[str]:
    study, best = analysis.study, analysis.recommended
    used = [covariate.name for covariate in study.covariates]
    if study.effort:
        used.append("the effort")
    clauses = []
    if used and best.basis == "averaged":
        clauses.append(f"uses {joined(used)}")
    if best.allows_for:
        clauses.append(f"allows for {named(study, best.allows_for)}")
    sentences = [f"The answer {', and '.join(clauses)}."] if clauses else []
    if best.from_prior:
        unseen = named(study, best.from_prior, "or")
        sentences.append(f"Such data cannot show {unseen}, so that allowance is from the prior.")
    return sentences


def always_assumed(study: StudyData) -> str:
    """What no data can do without, to follow "assumes"."""
    if study.lists:
        return "that every list drew on the same population, and that records were matched rightly"
    return "that the population was closed, and that everyone was recognised rightly"


def basis(analysis: Analysis) -> list[str]:
    """What the recommended answer allows for, and what it must still assume."""
    study, best = analysis.study, analysis.recommended
    if best.value is None and best.interval.lower <= study.distinct:
        return []  # the number seen needs no assumption
    sentences = [*_allowances(analysis), f"It assumes {always_assumed(study)}."]
    if study.kind.is_survey:
        sentences.append("A single survey cannot test whether plants were like the targets.")
    return [" ".join(sentences)]
