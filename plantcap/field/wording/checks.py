"""What each check saw. A check reports a pattern; the averaged model weighs its causes."""

from plantcap.field.analysis import Analysis
from plantcap.field.checks import NEED_ORDER, Finding
from plantcap.field.wording.terms import Terms, terms_of
from plantcap.text import plural


def _patterns(terms: Terms) -> dict[tuple[str, str], str]:
    share = f"their share of the {terms.capture}s of marked individuals"
    return {
        ("heterogeneity", Finding.NOTHING): f"The {terms.capture}s are spread over the individuals "
        "much as equal chances would spread them",
        ("heterogeneity", Finding.HIGH): f"Some individuals were {terms.caught} more often than "
        "equal chances would explain",
        ("response", Finding.NOTHING): "New individuals turn up much as they would with no "
        "response to capture",
        ("response", Finding.HIGH): "New individuals turn up later than expected, as when marked "
        "ones return to the traps, catchability varies or newcomers arrive",
        ("response", Finding.LOW): "New individuals turn up earlier than expected, as when marked "
        "ones avoid the traps",
        ("plants", Finding.NOTHING): f"Plants have about {share}",
        ("plants", Finding.HIGH): f"Plants have more than {share}",
        ("plants", Finding.LOW): f"Plants have less than {share}",
        ("closure", Finding.NOTHING): "No sign of arrivals or departures during the study",
        ("closure", Finding.LOW): "Each individual's captures are bunched in time, as when "
        "individuals arrive or leave during the study",
    }


def _p_text(p: float) -> str:
    if p < 0.001:
        return "p < 0.001"
    return f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def check_message(analysis: Analysis, key: str) -> str:
    """What one check saw, in a sentence."""
    study, check, terms = analysis.study, analysis.tests[key], terms_of(analysis.study)
    if check.p_value is None:
        return f"Not checked: {check.finding}."
    if key == "recaptures":
        number = plural(study.recaptures, terms.recapture)
        if check.flagged:
            return f"With only {number}, the exact estimate runs low, though its interval holds."
        return f"With {number}, sparse data add no bias to speak of."
    return f"{_patterns(terms)[key, check.finding]} ({_p_text(check.p_value)})."


def verdict(analysis: Analysis, key: str) -> str:
    """A check's title, with its result if it ran."""
    check, terms = analysis.tests[key], terms_of(analysis.study)
    title = {
        "heterogeneity": f"Equal {terms.catchability}",
        "response": "No response to capture",
        "plants": f"Plants {terms.caught} like targets",
        "closure": "Closure",
        "recaptures": f"Enough {terms.recapture}s",
    }[key]
    if check.p_value is None:
        return title
    return f"{title}: {'fails' if check.flagged else 'passes'}"


def verdicts(analysis: Analysis) -> list[str]:
    """Each check's result and what it found."""
    keys = [key for key in analysis.tests if not (analysis.study.lists and key in NEED_ORDER)]
    return [f"{verdict(analysis, key)}. {check_message(analysis, key)}" for key in keys]
