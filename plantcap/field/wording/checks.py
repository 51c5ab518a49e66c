"""What each check saw. A check reports a pattern; the averaged model weighs its causes."""

from plantcap.field.analysis import Analysis
from plantcap.field.checks import TITLES, Check
from plantcap.field.wording.terms import in_kind
from plantcap.text import plural

_FINDINGS = {
    "heterogeneity": {
        "": "The captures are spread over the individuals much as equal chances would spread them",
        "upper": "Some individuals were caught more often than equal chances would explain",
    },
    "response": {
        "": "New individuals turn up much as they would with no response to capture",
        "upper": "New individuals turn up later than expected, as when marked ones return to the "
        "traps, catchability varies or newcomers arrive",
        "lower": "New individuals turn up earlier than expected, as when marked ones avoid the "
        "traps",
    },
    "plants": {
        "": "Plants have about their share of the captures of marked individuals",
        "upper": "Plants have more than their share of the captures of marked individuals",
        "lower": "Plants have less than their share of the captures of marked individuals",
    },
    "closure": {
        "": "No sign of arrivals or departures during the study",
        "lower": "Each individual's captures are bunched in time, as when individuals arrive or "
        "leave during the study",
    },
}


def _p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def _message(key: str, check: Check, ordered: bool) -> str:
    if check.p_value is None:
        return f"Not checked: {check.finding}."
    if key == "recaptures":
        number = plural(int(check.observed), "recapture")
        return {
            "": f"With {number}, sparse data add no bias to speak of.",
            "few": f"With only {number}, the exact estimate runs low, though its interval holds.",
            "none": "There was no recapture.",
        }[check.finding]
    until = ", but only until their own first capture" * (check.fault not in ("", key) and ordered)
    return f"{_FINDINGS[key][check.finding]}{until} ({_p_text(check.p_value)})."


def check_messages(analysis: Analysis) -> dict[str, str]:
    """A sentence for each check."""
    study = analysis.study
    return {k: in_kind(study, _message(k, c, not study.lists)) for k, c in analysis.tests.items()}


def verdicts(analysis: Analysis) -> list[str]:
    """Each check's result and what it found."""
    study, messages = analysis.study, check_messages(analysis)
    return [
        in_kind(study, TITLES[key])
        + ("" if check.p_value is None else ": fails" if check.flagged else ": passes")
        + f". {messages[key]}"
        for key, check in analysis.tests.items()
        if not (study.lists and key in ("response", "closure"))
    ]
