"""Which sentences, tables and pictures each kind of study gets, and in what order."""

import platform
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import Any

from plantcap.field.analysis import Analysis
from plantcap.field.answer import Answers
from plantcap.field.data.kind import Kind
from plantcap.field.wording.checks import verdicts
from plantcap.field.wording.document import Folded, Heading, Part, Prose, Table
from plantcap.field.wording.groups import group_methods, group_parts
from plantcap.field.wording.methods import PROGRAM, method
from plantcap.field.wording.tables import other_estimators
from plantcap.field.wording.whole import answer_parts
from plantcap.presentation.fieldwork.picture import Picture
from plantcap.presentation.output import display_html, show
from plantcap.presentation.plots import answer as answer_plots
from plantcap.presentation.plots import captures
from plantcap.presentation.plots.checks import check_plot
from plantcap.presentation.plots.series import series_plot
from plantcap.text import listed

MOST_ROWS = 40  # of a table of occasions, or a picture of groups
MOST_GROUP_PICTURES = 48  # shared among the groups


def programs() -> str:
    """The programs that computed the answer."""
    names = "python-flint", "numpy", "scipy", "pandas"
    packages = ", ".join(f"{name} {version(name)}" for name in names)
    return f"{PROGRAM}, {packages}, Python {platform.python_version()}"


def _as_typed(value: Any) -> str:
    if isinstance(value, Mapping):
        value = [f"{key}={item}" for key, item in value.items()]
    return listed(list(map(str, value))) if isinstance(value, list | tuple) else str(value)


def _record(analysis: Analysis, options: Mapping[str, Any]) -> list[str]:
    """The input's name and checksum, and the options."""
    origin, given = analysis.study.origin, dict(options)
    if analysis.assume:
        given["assume"] = analysis.assume
    typed = "; ".join(f"{name}: {_as_typed(value)}" for name, value in given.items())
    items = {"input": origin.source, "SHA-256": origin.sha256, "options": typed or "none"}
    return [f"{item}: {value}" for item, value in items.items() if value]


def _answer_pictures(analysis: Analysis) -> Iterator[Picture]:
    study = analysis.study
    if analysis.recommended.value is not None:
        yield Picture(
            partial(answer_plots.answers_plot, analysis),
            "field_answers",
            "The blue bar is the answer. Any others rest on the assumptions given above.",
        )
    if study.removal and study.new and study.distinct:
        yield Picture(
            partial(captures.depletion_plot, analysis),
            "field_depletion",
            "Catches fall as the population is used up. The less they fall, the more are left.",
        )
    elif study.occasions not in (1, 2) and analysis.frequencies():
        cause = "unequal chances"
        if study.lists:
            cause += ", or of lists that depend on one another"
        yield Picture(
            partial(captures.frequencies_plot, analysis),
            "field_frequencies",
            f"Bars that stand above the red line at both ends are a sign of {cause}. A model can "
            "fit those seen and still be wrong about the unseen.",
        )


def _covariates(analysis: Analysis) -> Iterator[Part]:
    curves = analysis.curves()
    if curves:
        yield Heading("The covariates")
        guide = (
            "Each picture shows the chance of being seen at least once, with its interval. Where "
            "it is low, each individual that was seen stands for several that were missed."
        )
        if len(curves) > 1:
            guide += " The other covariates are held at their averages."
        yield Prose([guide])
    for number, curve in enumerate(curves, 1):
        draw = partial(answer_plots.curve_plot, curve)
        yield Picture(draw, f"field_covariate_{number}", f"The chance against {curve.name}.")


def _samples(analysis: Analysis) -> dict[str, Sequence[object]]:
    """The columns of a table with a row for each occasion or list."""
    study, h = analysis.study, analysis.study.histories
    names = study.origin.occasion_names or range(1, (study.occasions or 0) + 1)
    if study.lists and h:
        alone = h.by_occasion(h.first, h.times == 1).tolist()
        return {"list": names, "on it": study.sizes or (), "on no other": alone}
    columns: dict[str, Sequence[object] | None] = {"occasion": names}
    if study.effort:
        columns["effort"] = [f"{effort:,g}" for effort in study.effort]
    columns["caught"] = study.sizes
    if study.new != study.sizes:
        columns["new, besides plants" if study.plants else "new"] = study.new
    if not study.removal:
        columns |= {"marked at large": study.at_large, "not put back": study.losses}
    return {name: column for name, column in columns.items() if column}


def _data(analysis: Analysis) -> Iterator[Part]:
    study = analysis.study
    if not study.sizes or study.kind.is_survey:
        return
    yield Heading("The data")
    if len(study.sizes) <= MOST_ROWS:
        columns = _samples(analysis)
        rows = (
            [str(name), *(n if isinstance(n, str) else f"{n:,}" for n in rest)]
            for name, *rest in zip(*columns.values())
        )
        yield Table([list(columns), *rows])
    if study.new and len(study.new) > 2 and not (study.lists or study.removal):
        yield Picture(
            partial(captures.accumulation_plot, study),
            "field_accumulation",
            "A curve that is still rising means that many are left to find. One that has levelled "
            "off means that few are left, or that those left are hard to catch.",
        )


def _tests(analysis: Analysis) -> Iterator[Part]:
    simulated = [key for key, check in analysis.tests.items() if len(check.null)]
    if not simulated:
        return
    yield Heading("Tests of the exact estimate's assumptions")
    guide = (
        "Each test looks for one pattern, and raises a false alarm in at most 1 study in 20. One "
        "cause can fail several tests, and a small study can pass them all in spite of a fault."
    )
    if analysis.recommended.basis == "averaged":
        guide += " The answer above weighs the causes together, so go by it where they differ."
    yield Prose([guide, *verdicts(analysis)])
    for key in simulated:
        caption = "A black line far out in a tail is hard to put down to chance."
        yield Picture(partial(check_plot, analysis, key), f"field_test_{key}", caption)


def _estimators(analysis: Analysis) -> Iterator[Part]:
    study = analysis.study
    # They all take the unsure plants as not counted, or need recaptures.
    if study.kind is Kind.UNSURE_SURVEY or not (study.recaptures or study.covariates):
        return
    if analysis.withheld:
        return
    yield Heading("Other estimators")
    caption = (
        "For comparison with other work. Each rests on one model, and its interval makes no "
        "allowance for that model being wrong."
    )
    yield Picture(partial(answer_plots.estimators_plot, analysis), "field_estimators", caption)
    yield Folded("Their standard errors, AICc and notes", other_estimators(analysis))


def _study(analysis: Analysis, record: Sequence[str] = ()) -> Iterator[Part]:
    yield from answer_parts(analysis, _answer_pictures(analysis))
    yield from _covariates(analysis)
    yield from _data(analysis)
    yield Heading("Methods")
    yield Prose([method(analysis), *record])
    yield from _tests(analysis)
    yield from _estimators(analysis)


def _naming(group: str, part: Part) -> Part:
    """On paper a picture may land on the page of the next group, so it names its own."""
    if isinstance(part, Picture):
        return replace(part, caption=f"{group}. {part.caption}")
    return part


def _group_pictures(answers: Answers) -> Iterator[Picture]:
    if answers.over:
        caption = "Each period's answer, with its interval."
        yield Picture(partial(series_plot, answers), "field_series", caption)
    elif 1 < len(answers) <= MOST_ROWS:
        caption = "Each group's answer, with its interval."
        yield Picture(partial(answer_plots.groups_plot, answers), "field_groups", caption)


def _groups(answers: Answers, record: Sequence[str]) -> Iterator[Part]:
    yield from group_parts(answers, pictures=_group_pictures(answers))
    yield Heading("Methods")
    yield Prose([*group_methods(answers), *record])
    yield Heading("Each group")
    for group, analysis in answers.items():
        parts = list(_study(analysis))
        pictures = [part for part in parts if isinstance(part, Picture)]
        left_out = pictures[MOST_GROUP_PICTURES // len(answers) :]
        name = f"{answers.by}: {group}"
        yield Folded(name, [_naming(name, part) for part in parts if part not in left_out])


def title(answer: Analysis | Answers, group: str = "") -> str:
    """Which file the page is about, or which kind of counts."""
    origin = first_of(answer).study.origin
    name = origin.source or origin.layout
    return f"{name}, {group}" if group else name


def first_of(answer: Analysis | Answers) -> Analysis:
    """The answer itself, or that of its first group."""
    return next(iter(answer.values())) if isinstance(answer, Answers) else answer


def parts_of(answer: Analysis | Answers, options: Mapping[str, Any]) -> list[Part]:
    """The whole page under its title. It is the same on every machine."""
    record = _record(first_of(answer), options)
    return list(_groups(answer, record) if isinstance(answer, Answers) else _study(answer, record))


def display(parts: Iterable[Part]) -> None:
    """As a notebook's outputs, so that they are saved with it."""
    for part in parts:
        if isinstance(part, Picture):
            show(part.ax, part.name, part.text)
        elif part.html:
            display_html(part.html, part.text)
