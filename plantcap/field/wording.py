"""An analysis in plain words, for the terminal and for notebooks."""

import math
import textwrap
from html import escape
from typing import TYPE_CHECKING

from plantcap.data.study import StudyData
from plantcap.estimators.fit import Fit
from plantcap.field.checks import TITLES
from plantcap.field.others import NAMES
from plantcap.models.results import shown
from plantcap.text import listed, printable

if TYPE_CHECKING:
    from plantcap.field.analysis import Analysis

WIDTH = 96
_BRIEF = ("cue", "mle_mt", "chao_mh", "without_plants")


def reading(study: StudyData) -> list[str]:
    """How the data were read."""
    origin = study.origin
    source = f"{origin.source} as " if origin.source else ""
    lines = [f"Read {source}{origin.layout}: {study.summary()}."]
    if origin.occasion_names:
        lines.append(f"Occasions: {listed(origin.occasion_names)}.")
    if origin.source:
        lines.append(f"Columns ignored: {listed(origin.ignored) or 'none'}.")
    return [*lines, *origin.notes]


def headline(analysis: "Analysis") -> list[str]:
    """A sentence to quote, then the figures behind it."""
    study, interval = analysis.study, analysis.interval()
    who = (
        "individuals"
        + " at the start" * bool(study.losses)
        + " besides plants" * bool(study.plants)
    )
    confidence = f"{100 * analysis.level:.10g}% confidence"
    # The doubt goes inside the sentence, so that it cannot be quoted without it.
    doubt = "If the assumptions held, which is in doubt, there were"
    lead = doubt if analysis.doubted else "There were"
    if math.isinf(interval.upper):
        sentence = f"{lead} at least {interval.lower:,} {who}, with {confidence}."
    else:
        sentence = (
            f"{lead} about {math.floor(analysis.value + 0.5):,} {who}: "
            f"between {interval.lower:,} and {interval.upper:,}, with {confidence}."
        )
    figures = f"{shown(analysis.value, 2)}, s.e. {_se(analysis.se)}, exact interval {interval.span}"
    return [sentence, f"{NAMES[analysis.result.estimator]} estimate {figures}."]


def _se(se: float | None) -> str:
    return "-" if se is None else shown(se, 3 if se < 10 else 1)


def _named_fit(analysis: "Analysis", key: str) -> str:
    fit = analysis.others[key]
    assert fit.value is not None and fit.interval is not None
    return f"{NAMES[key]} [{key}]: {shown(fit.value)}, {fit.interval!r}"


def _trend(analysis: "Analysis") -> str:
    shy = (analysis.others["mle_mb"].value or 0) < analysis.value
    trend, habit, error = ("fall", "avoid", "high") if shy else ("rise", "return to", "low")
    return (
        f"The catches {trend} over time, as when marked individuals {habit} the traps. If effort "
        f"and conditions were the same throughout, the estimate is probably too {error}; then "
        f"prefer {_named_fit(analysis, 'mle_mb')}."
    )


def _advice(analysis: "Analysis") -> str:
    if (key := analysis.preferred) is None:
        return (
            "No estimator here can correct for that with these data; trust neither the estimate "
            "nor its interval."
        )
    text = f"Prefer {_named_fit(analysis, key)}."
    if key == "mle_mb":
        text += " It assumes the same effort on every occasion."
    if key == "without_plants":
        text += (
            " It assumes that capture changes nobody: trap-shy or trap-happy targets also make "
            "plants look odd, and then the error runs the other way."
        )
    if key in ("chao_mh", "chao_mth"):
        text += (
            " Individuals that are almost never caught escape any estimator, so it may still be "
            "low."
        )
    return text


def warnings(analysis: "Analysis") -> list[str]:
    """Degenerate outcomes, failed checks with their direction, and what to do about them."""
    failed = {key: check for key, check in analysis.checks.items() if check.flagged}
    found = [*analysis.study.origin.doubts, *analysis.result.notes]
    if not analysis.study.recaptures:
        return found
    found += [f"{c.message} The estimate is probably {c.direction}." for c in failed.values()]
    if failed.keys() & {"heterogeneity", "response", "plants"}:
        found.append(_advice(analysis))
    if analysis.catches_suggest_response:
        found.append(_trend(analysis))
    if "closure" in failed:
        found.append(
            "If individuals did arrive or leave, no estimator here holds: use a shorter run of "
            "occasions (--columns) or an open-population model."
        )
    if list(failed) == ["recaptures"]:
        found.append(
            f"Prefer the exact interval, {analysis.interval().span}, to any single figure."
        )
    return found


def sensitivity(analysis: "Analysis") -> list[str]:
    """What a modest difference between plants and targets would do."""
    if not (moved := analysis.sensitivity):
        return []
    return [
        f"If plants are 20% harder to catch than targets the estimate becomes {shown(moved[0.8])}; "
        f"if 20% easier, {shown(moved[1.2])}."
    ]


def verdicts(analysis: "Analysis") -> list[str]:
    """Each check's result and what it found."""
    return [
        f"{TITLES[key]}{'' if c.p_value is None else ': fails' if c.flagged else ': passes'}. "
        + c.message
        for key, c in analysis.checks.items()
    ]


def _checks_in_brief(analysis: "Analysis") -> list[str]:
    checks = {k: c for k, c in analysis.checks.items() if k != "plants" or analysis.study.plants}
    groups = {
        "Checks passed": [k for k, c in checks.items() if c.p_value is not None and not c.flagged],
        "These data cannot check": [k for k, c in checks.items() if c.p_value is None],
    }
    return [
        f"{heading}: {', '.join(TITLES[key].lower() for key in keys)}."
        for heading, keys in groups.items()
        if keys
    ]


def fit_row(key: str, fit: Fit) -> list[str]:
    """An estimator's name, estimate, standard error and interval."""
    if fit.value is None or fit.interval is None:
        return [NAMES[key], "none", "-", "-"]
    return [NAMES[key], shown(fit.value), _se(fit.se), fit.interval.span]


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return [
        "  ".join([row[0].ljust(widths[0]), *(c.rjust(w) for c, w in zip(row[1:], widths[1:]))])
        for row in rows
    ]


def _wrapped(line: str, indent: str = "") -> str:
    return textwrap.fill(
        printable(line),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent or "  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _estimators(analysis: "Analysis", full: bool) -> list[str]:
    others = analysis.others
    keys = [k for k in others if full or k in (*_BRIEF, analysis.preferred) or len(others) <= 4]
    rows = [["Other estimators", "estimate", "s.e.", "interval"]]
    heading, *lines = _aligned(rows + [fit_row(key, others[key]) for key in keys])
    result = [heading]
    for key, line in zip(keys, lines):
        explain = others[key].note and (full or others[key].value is None)
        result += [line, _wrapped(others[key].note, "    ")] if explain else [line]
    return result


def _details(analysis: "Analysis") -> list[str]:
    lines = [""]
    if len(scores := analysis.aicc) > 1:
        best = min(scores.values())
        rows = [
            [NAMES[key], f"{score:,.2f}", f"{score - best:,.2f}"] for key, score in scores.items()
        ]
        lines += [*_aligned([["Likelihood models", "AICc", "above best"], *rows]), ""]
    return lines + list(map(_wrapped, verdicts(analysis)))


def as_text(analysis: "Analysis", full: bool) -> str:
    """How the data were read, the headline with its warnings, then the rest."""
    blocks = [
        map(_wrapped, reading(analysis.study)),
        [
            *map(_wrapped, headline(analysis)),
            *(_wrapped(f"WARNING: {w}") for w in analysis.warnings),
        ],
        map(_wrapped, sensitivity(analysis) + _checks_in_brief(analysis)),
        _estimators(analysis, full) + (_details(analysis) if full else []),
    ]
    return "\n\n".join(filter(None, ("\n".join(block) for block in blocks)))


def as_html(analysis: "Analysis") -> str:
    """The same, without the table of estimators. Every piece of text is escaped."""

    def paragraph(lines: list[str], style: str = "") -> str:
        text = "<br>".join(escape(printable(line)) for line in lines)
        return f'<p style="{style}">{text}</p>' if lines else ""

    box = "padding:8px 12px;border-left:4px solid "
    parts = [
        paragraph(reading(analysis.study)),
        paragraph(headline(analysis), box + "#0072B2;background:#0072B214;font-weight:bold"),
        paragraph(
            [f"Warning: {w}" for w in analysis.warnings], box + "#D55E00;background:#D55E0014"
        ),
        paragraph(sensitivity(analysis) + _checks_in_brief(analysis)),
    ]
    return f'<div class="mathjax_ignore tex2jax_ignore">{"".join(parts)}</div>'
