"""One study's whole answer, in the order in which it is read."""

from collections.abc import Iterable

from plantcap.field.analysis import Analysis
from plantcap.field.data.study import Rows, StudyData
from plantcap.field.wording.advice import advice
from plantcap.field.wording.cautions import warnings
from plantcap.field.wording.checks import verdicts
from plantcap.field.wording.document import Part, Prose, Quotes, Warnings
from plantcap.field.wording.findings import findings
from plantcap.field.wording.headline import basis, missed, quote
from plantcap.field.wording.tables import list_models, other_estimators
from plantcap.field.wording.terms import terms_of
from plantcap.field.wording.textbook import textbook_lines
from plantcap.text import listed


def _ledger(rows: Rows) -> str:
    line = f"Rows used: {rows['used']:,} of {rows['total']:,}."
    reasons = [f"{number:,} ({reason})" for reason, number in rows["left_out"].items()]
    return f"{line} Left out: {'; '.join(reasons)}." if reasons else line


def reading(study: StudyData, counts: str, rows: Rows | None) -> list[str]:
    """How the data were read."""
    origin = study.origin
    source = f"{origin.source} as " if origin.source else ""
    layout = "a table of lists" if study.lists else origin.layout
    lines = [f"Read {source}{layout}: {counts}."]
    if rows:
        lines.append(_ledger(rows))
    if origin.occasion_names:
        lines.append(f"{terms_of(study).occasion.title()}s: {listed(origin.occasion_names)}.")
    if origin.source:
        lines.append(f"Columns ignored: {listed(origin.ignored) or 'none'}.")
    return [*lines, *origin.notes]


def answer_parts(analysis: Analysis, pictures: Iterable[Part] = ()) -> list[Part]:
    """A report sets its `pictures` under the sentence, the textbook's answer and the warnings."""
    study = analysis.study
    return [
        Quotes([quote(analysis)]),
        Prose(list(textbook_lines(analysis))),
        Warnings(warnings(analysis)),
        *pictures,
        Prose([*missed(analysis), *basis(analysis), *findings(analysis), *advice(analysis)]),
        list_models(analysis),
        Prose(reading(study, study.summary(), study.origin.rows)),
    ]


def full_parts(analysis: Analysis) -> list[Part]:
    """With every estimator and every check."""
    tests = ["Tests of the exact estimate's assumptions, each by itself:", *verdicts(analysis)]
    return [*answer_parts(analysis), *other_estimators(analysis), Prose(tests)]
