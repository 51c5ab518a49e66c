"""A compared table as CSV, HTML and LaTeX: its cells, its legend and its notes."""

from collections import Counter
from collections.abc import Sequence
from html import escape
from typing import Any

import pandas as pd

from plantcap.presentation import scorecard, sources
from plantcap.presentation.cells import Cell, rounded_like
from plantcap.presentation.grid import Grid, fixed, latex_text
from plantcap.presentation.labels import HEADINGS

_BRACKETS = "Computed values, with the printed one in brackets unless every digit is the same."
_PADDED = "The source carries {} significant digits and pads them with zeros, which we leave out."
_OWN_ROW = (
    "The source's draw of the capture probabilities is unknown, so each value is what we expect "
    "given the row's printed mean s.e., and that one given the printed s.d. A width then tests "
    "only that it is 3.92 standard errors. In a row that is faulty throughout, the value is our "
    "average over draws."
)
_MARKS = {"noisy": "~", "shown": "†", "guessed": "†", "mismatch": "✗"}
_HIGHLIGHTS = {"erratum": "#E69F0044", "mismatch": "#D55E0088"}


def _saved_form(cells: Sequence[Cell], family: sources.Family) -> pd.DataFrame:
    """The table as its CSV has it. Users keep these files, so a new column goes at the end."""
    frame = pd.DataFrame(cell.line for cell in cells)
    frame["computed"] = [cell.expected.value for cell in cells]
    frame["status"] = [cell.status for cell in cells]
    frame["tolerance"] = [cell.tolerance for cell in cells]
    if examples := " ".join(family.examples).split():
        frame["example_p"] = [examples[i * len(examples) // len(cells)] for i in frame.index]
    if family.drawn:
        frame["given"] = [cell.given for cell in cells]
        frame["independent"] = [cell.independent for cell in cells]
    frame["method"] = ["simulated" if cell.expected.our_se else "exact" for cell in cells]
    frame["kind"] = [scorecard.KINDS[cell.kind].name for cell in cells]
    return frame


class ComparedTable:
    """Printed table `name`, from its judged `cells` and a sentence on each column that `leans`."""

    def __init__(self, name: str, cells: Sequence[Cell], leans: Sequence[str]) -> None:
        self.name, self.cells, self.leans = name, cells, leans
        self.family = sources.family_of(name)
        self.frame = _saved_form(cells, self.family)
        self.grid = Grid.of(self.frame, self.family.across)
        self.counts = Counter(cell.kind for cell in cells)
        self.problems = [f"{cell.id}: {cell.problem}" for cell in cells if cell.problem]
        listed = [cell.erratum for cell in cells if cell.erratum and cell.status == "erratum"]
        self.errata = list({erratum.title: erratum for erratum in listed}.values())

    def summary(self) -> str:
        """The table's title, and how many of its cells are of each kind."""
        kinds = [kind for kind in scorecard.KINDS if self.counts[kind]]
        listed = [scorecard.counted(kind, self.counts[kind]) for kind in kinds]
        return f"{sources.table_title(self.name)}: {'; '.join(listed)}"

    def _legend(self) -> list[str]:
        """How to read the cells, and what each kind of agreement in this table shows."""
        sentences = [_BRACKETS]
        if self.family.significant:
            sentences.append(_PADDED.format(self.family.significant))
        for key, kind in scorecard.KINDS.items():
            if self.counts[key] and _MARKS.get(key) != "†":
                mark = f" ({_MARKS[key]})" if key in _MARKS else ""
                sentences.append(f"{kind.name.capitalize()}{mark}: {kind.meaning}.")
        legend = " ".join(sentences)
        return [legend, _OWN_ROW] if self.family.drawn else [legend]

    def _causes(self) -> list[str]:
        return [
            f"†{number} {erratum.title}. {erratum.reason} {erratum.note}".strip()
            for number, erratum in enumerate(self.errata, 1)
        ]

    def _mismatches(self) -> list[str]:
        return [f"✗ {problem}" for problem in self.problems]

    def _like_print(self, value: float, cell: Cell) -> str:
        return rounded_like(cell.printed, value, self.family.significant)

    def _mark(self, cell: Cell) -> str:
        """Its sign, with the number of its note if it is an erratum."""
        if cell.erratum and cell.status == "erratum":
            return f"†{self.errata.index(cell.erratum) + 1}"
        return _MARKS.get(cell.kind, "")

    def _tooltip(self, cell: Cell) -> str:
        parts = [scorecard.KINDS[cell.kind].name]
        parts.append(f"tolerance {self._like_print(cell.tolerance, cell)}")
        if cell.given:
            parts.append(f"given the printed {HEADINGS.get(cell.given, cell.given)}")
            parts.append(f"over all draws {self._like_print(cell.independent, cell)}")
        if cell.erratum:
            parts.append(f"listed as {cell.erratum.cells[cell.id]}")
        return "; ".join(parts)

    def _html_cell(self, line: Any) -> str:
        cell = self.cells[line.Index]
        value, mark = self._like_print(cell.expected.value, cell), self._mark(cell)
        if cell.status == "exact":
            return value
        if cell.status == "erratum":
            mark = f'<a href="#{self.name}-note-{mark[1:]}">{mark}</a>'
        attributes = f'title="{self._tooltip(cell)}"'
        if colour := _HIGHLIGHTS.get(cell.status):
            attributes += f' style="background:{colour};font-weight:bold"'
        return f"<span {attributes}>{value} <small>({cell.printed}){mark}</small></span>"

    def html(self) -> str:
        """The computed values, with the printed one in brackets wherever it is not the same."""
        notes = [escape(text) for text in self._legend()]
        for number, cause in enumerate(self._causes(), 1):
            anchor = f"{self.name}-note-{number}"
            notes.append(f'<span class="cause" id="{anchor}">{escape(cause)}</span>')
        notes += [escape(text) for text in self._mismatches()]
        leans = "".join(f"<p><b>A column leans.</b> {escape(text)}</p>" for text in self.leans)
        return (
            f'<p id="{self.name}"><b>{escape(self.summary())}.</b> {escape(fixed(self.frame))}</p>'
            f"{self.grid.html(self._html_cell, self.name)}{leans}"
            f"<p><small>{'<br>'.join(notes)}</small></p>"
        )

    def _latex_cell(self, line: Any) -> str:
        cell = self.cells[line.Index]
        value = f"${self._like_print(cell.expected.value, cell)}$"
        if cell.status == "exact":
            return value
        mark = latex_text(self._mark(cell)).replace("$", "")
        return f"{value} $({cell.printed})^{{{mark}}}$" if mark else f"{value} $({cell.printed})$"

    def latex(self) -> str:
        """The same in LaTeX that needs no package, with its notes beneath."""
        title = f"{self.summary()}. {fixed(self.frame)}".strip()
        notes = [title, *self.leans, *self._legend(), *self._causes(), *self._mismatches()]
        return f"% {latex_text(title)}\n{self.grid.latex(self._latex_cell, notes)}"

    def csv(self) -> str:
        """A line for each cell."""
        return self.frame.to_csv(index=False, float_format="%.10g", lineterminator="\n")
