"""Lay a compared table out as in print, in HTML and LaTeX."""

from collections.abc import Callable, Sequence
from html import escape
from itertools import groupby
from typing import Any

import pandas as pd

from plantcap.presentation.labels import HEADINGS, heading
from plantcap.presentation.sources import RESULTS, table_title

STATUSES = ("exact", "simulated", "erratum", "mismatch")
_MARKS = {"erratum": ("†", "#E69F0044"), "mismatch": ("✗", "#D55E0088")}
_GREEK = {"μ": r"$\mu$", "σ": r"$\sigma$", "θ": r"$\theta$", "α": r"$\alpha$", "β": r"$\beta$"}
_LATEX = str.maketrans(_GREEK | {"×": r"$\times$", "&": r"\&", "_": r"\_", "%": r"\%"})


def summary(name: str, frame: pd.DataFrame) -> str:
    """The table's title and how many cells have each status."""
    counts = frame["status"].value_counts()
    listed = ", ".join(f"{counts[status]} {status}" for status in STATUSES if status in counts)
    return f"{table_title(name)}: {listed}"


def _computed(cell: Any) -> str:
    decimals = len(cell.printed.partition(".")[2])
    return f"{round(cell.computed, decimals) + 0:.{decimals}f}"


class _Grid:
    """Rows and columns in their printed order. What never varies goes into `fixed`."""

    def __init__(self, frame: pd.DataFrame, across: Sequence[str]) -> None:
        keys = [key for key in frame.columns if key not in RESULTS]
        constant = [key for key in keys if frame[key].nunique() == 1]
        self.fixed = ", ".join(heading(key, frame[key].iloc[0]) for key in constant)
        self.across = [key for key in across if key not in constant]
        self.down = [key for key in keys if key not in constant and key not in across]
        rows, columns = (list(map(tuple, frame[k].to_numpy())) for k in (self.down, self.across))
        self.cells = dict(zip(zip(rows, columns), frame.itertuples()))
        self.rows = list(dict.fromkeys(rows))
        rank = [list(dict.fromkeys(frame[key])) for key in self.across]
        self.columns = sorted(set(columns), key=lambda c: [r.index(v) for r, v in zip(rank, c)])

    def header(self) -> list[list[tuple[str, int]]]:
        """For each level, the headings and how many columns each spans."""
        lines = []
        for level, key in enumerate(self.across):
            groups = groupby(column[: level + 1] for column in self.columns)
            stubs = [HEADINGS.get(k, k) if key == self.across[-1] else "" for k in self.down]
            spans = [(heading(key, path[-1]), len(list(group))) for path, group in groups]
            lines.append([(stub, 1) for stub in stubs] + spans)
        return lines

    def body(self, render: Callable[[Any], str]) -> list[tuple[list[str], list[str | None]]]:
        """For each row, its labels (blank where they repeat) and its rendered cells."""
        lines = []
        for before, row in zip([(), *self.rows], self.rows):
            labels = [
                "" if row[: i + 1] == before[: i + 1] else heading(key, row[i]).split(" = ")[-1]
                for i, key in enumerate(self.down)
            ]
            found = [self.cells.get((row, column)) for column in self.columns]
            lines.append((labels, [cell and render(cell) for cell in found]))
        return lines


def _html_cell(cell: Any) -> str:
    mark, colour = _MARKS.get(cell.status, ("", ""))
    style = f' style="background:{colour};font-weight:bold"' if mark else ""
    printed = "" if cell.status == "exact" else f" <small>({cell.printed}){mark}</small>"
    return (
        f'<td title="{cell.status}; printed {cell.printed}"{style}>{_computed(cell)}{printed}</td>'
    )


def as_html(name: str, frame: pd.DataFrame, across: Sequence[str], reasons: dict[str, str]) -> str:
    """The computed values, with the printed one in brackets wherever it is not the same."""
    grid = _Grid(frame, across)
    head = "".join(
        "<tr>"
        + "".join(
            f'<th colspan="{span}" style="text-align:center">{escape(text)}</th>'
            for text, span in line
        )
        + "</tr>"
        for line in grid.header()
    )
    body = "\n".join(
        "<tr>"
        + "".join(f"<th>{escape(label)}</th>" for label in labels)
        + "".join(cell or "<td>–</td>" for cell in cells)
        + "</tr>"
        for labels, cells in grid.body(_html_cell)
    )
    notes = "".join(f"<br>† {escape(title)}. {escape(why)}" for title, why in reasons.items())
    return (
        f'<p id="{name}"><b>{escape(summary(name, frame))}.</b> {escape(grid.fixed)}</p>'
        f'<table style="white-space:nowrap;table-layout:auto">'
        f"<thead>{head}</thead><tbody>\n{body}\n</tbody></table>"
        "<p><small>Computed values. The printed value follows in brackets unless it is the same "
        f"to the last digit.{notes}</small></p>"
    )


def _latex_cell(cell: Any) -> str:
    mark = {"erratum": r"^\dagger", "mismatch": r"^\times"}.get(cell.status, "")
    return f"${_computed(cell)}$" + ("" if cell.status == "exact" else f" $({cell.printed}){mark}$")


def as_latex(name: str, frame: pd.DataFrame, across: Sequence[str]) -> str:
    """The same as a tabular that needs no package."""
    grid = _Grid(frame, across)
    head = [
        [rf"\multicolumn{{{span}}}{{c}}{{{text.translate(_LATEX)}}}" for text, span in line]
        for line in grid.header()
    ]
    body = [
        [label.translate(_LATEX) for label in labels] + [cell or "--" for cell in cells]
        for labels, cells in grid.body(_latex_cell)
    ]
    return "\n".join(
        [
            f"% {summary(name, frame)}. {grid.fixed.translate(_LATEX)}",
            "% Computed values; the printed one follows in brackets where it differs.",
            rf"\begin{{tabular}}{{{'l' * len(grid.down)}{'r' * len(grid.columns)}}}",
            *(
                r"\hline" + "\n" + "\n".join(" & ".join(r) + r" \\" for r in p)
                for p in (head, body)
            ),
            r"\hline",
            r"\end{tabular}" + "\n",
        ]
    )
