"""A table in long form, with one line for each cell, arranged in rows and columns as in print."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd

from plantcap.presentation.labels import HEADINGS, heading
from plantcap.presentation.sources import RESULTS

Labels = tuple[str, ...]  # of one row or one column, the outermost first
_EXAMPLE = "example_p"  # stands among a row's labels, though it says nothing of the row
_NAMES = HEADINGS | {_EXAMPLE: "example p"}
_MATH = {"μ": r"\mu", "σ": r"\sigma", "θ": r"\theta", "α": r"\alpha", "β": r"\beta"}
_MATH |= {"×": r"\times", "✗": r"\times", "†": r"\dagger", "−": "-", "±": r"\pm", "²": "^2"}
_MATH |= {"∞": r"\infty"}
_MATH |= {"~": r"\sim", "<": "<", ">": ">", "|": "|", "\\": r"\backslash"}
_LATEX = str.maketrans(
    {character: f"${command}$" for character, command in _MATH.items()}
    | {character: "\\" + character for character in "&_%#${}"}
    | {"^": r"\^{}", "–": "--", "[": "{[}"}  # a row's first bracket would be an argument of \\
)

_RULE_BELOW = "linear-gradient(#888, #888) bottom / calc(100% - 12px) 1px no-repeat"
_STYLES = [
    {"selector": "", "props": "white-space: nowrap; table-layout: auto; margin-left: 0"},
    # A rule shows which columns a heading spans, even when its words have scrolled away.
    {"selector": "th[colspan]", "props": f"text-align: center; background: {_RULE_BELOW}"},
    # Stripes would cut across a tall label.
    {
        "selector": "th[rowspan]",
        "props": "vertical-align: top; background: var(--jp-layout-color0, #fff)",
    },
]
_RULES = [{"selector": f"{rule}rule", "props": ":hline"} for rule in ("top", "mid", "bottom")]


class _Type(NamedTuple):
    """A size of type, and what fits on a page of LaTeX's article class in it."""

    digits: int  # across the text, less the indent of a paragraph
    padding: float  # of a column, in digits
    rows: int


_NORMAL, _SMALL = _Type(65, 2.4, 36), _Type(76, 1.5, 50)
_SET_SMALL = r"\footnotesize\setlength{\tabcolsep}{3pt}"


def latex_text(text: str) -> str:
    r"""Plain text as LaTeX.

    >>> print(latex_text("μ > 5%"))
    $\mu$ $>$ 5\%
    """
    return text.translate(_LATEX)


def design_text(value: Any) -> str:
    """A design's value as the printed tables' CSVs spell it.

    >>> design_text((5, 10)), design_text(0.1 + 0.2), design_text("keep")
    ('5 10', '0.3', 'keep')
    """
    if isinstance(value, list | tuple):
        return " ".join(map(design_text, value))
    if value is None or value != value:  # a column that this kind of design does not have
        return "-"
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{float(value):.10g}"
    return str(value)


def _design_columns(frame: pd.DataFrame) -> list[str]:
    return [column for column in frame if column not in RESULTS]


def fixed(frame: pd.DataFrame) -> str:
    """What never varies in the table, in words."""
    constant = [column for column in _design_columns(frame) if frame[column].nunique() <= 1]
    return ", ".join(heading(column, frame[column].iloc[0]) for column in constant)


def _digits(latex: str) -> float:
    """About how many digits are as wide as this, erring on the wide side."""
    text = re.sub(r"\\[a-z]+|[-+]", "W", re.sub(r"[${}^]", "", latex))
    wide, narrow = len(re.findall("[A-Zmw]", text)), len(re.findall("[ .,il]", text))
    return len(text) + 0.7 * wide - 0.3 * narrow


def _fits(texts: pd.DataFrame, size: _Type) -> bool:
    """Whether a table of LaTeX texts is no wider than the page."""
    labels = texts.index.to_frame(index=False)
    widths = [max(map(_digits, [name, *column])) for name, column in labels.items()]
    for place, (_, column) in enumerate(texts.items()):
        above = texts.columns[place]
        # A heading's width is shared among the columns that it spans.
        shares = [
            _digits(words) / sum(other[: level + 1] == above[: level + 1] for other in texts)
            for level, words in enumerate(above)
        ]
        widths.append(max(*shares, *map(_digits, column)))
    return sum(widths) + size.padding * len(widths) <= size.digits


def _pieces(texts: pd.DataFrame) -> list[pd.DataFrame]:
    """The table cut to fit the page in small type, between its outer headings if that will do."""
    places = range(texts.shape[1])
    groups = [list(run) for _, run in groupby(places, lambda place: texts.columns[place][0])]
    if not all(_fits(texts.iloc[:, group], _SMALL) for group in groups):
        groups = [[place] for place in places]
    strips = [groups[0]]
    for group in groups[1:]:
        if _fits(texts.iloc[:, strips[-1] + group], _SMALL):
            strips[-1] += group
        else:
            strips.append(group)
    starts = range(0, len(texts), _SMALL.rows)
    return [texts.iloc[start : start + _SMALL.rows, strip] for start in starts for strip in strips]


def _styled(texts: pd.DataFrame, styles: list[dict[str, str]]) -> Any:
    for axis, labels in enumerate(texts.axes):
        if labels.nlevels == 1:  # or it would be shown as tuples
            texts = texts.set_axis(labels.get_level_values(0), axis=axis)
    return texts.style.set_table_styles(styles)


def _tabular(texts: pd.DataFrame) -> str:
    return _styled(texts, _RULES).to_latex(
        column_format="l" * texts.index.nlevels + "r" * texts.shape[1],
        multirow_align="naive",
        multicol_align="c",
    )


@dataclass(frozen=True)
class Grid:
    """`down` and `top` name the frame's columns whose values label the `rows` and the `columns`.

    `cells` holds the frame's line for each pair of a row and a column that has one.
    """

    down: list[str]
    top: list[str]
    rows: list[Labels]
    columns: list[Labels]
    cells: dict[tuple[Labels, Labels], Any]

    @classmethod
    def of(cls, frame: pd.DataFrame, across: Sequence[str]) -> "Grid":
        """Rows and columns come in the order in which the frame first has them."""
        varying = [column for column in _design_columns(frame) if frame[column].nunique() > 1]
        top = [column for column in across if column in varying] or ["statistic"]
        down = [column for column in varying if column not in top] or [frame.columns[0]]
        distinct_rows = frame[down].drop_duplicates()
        down.sort(key=lambda column: len(list(groupby(distinct_rows[column]))))
        if _EXAMPLE in frame:
            down.insert(-1, _EXAMPLE)
        row_of = [tuple(values) for values in frame[down].to_numpy()]
        column_of = [tuple(values) for values in frame[top].to_numpy()]
        first_seen = [list(dict.fromkeys(frame[column])) for column in top]

        def place(column: Labels) -> list[int]:
            return [values.index(value) for values, value in zip(first_seen, column)]

        rows, columns = list(dict.fromkeys(row_of)), sorted(set(column_of), key=place)
        cells = dict(zip(zip(row_of, column_of), frame.itertuples()))
        return cls(down, top, rows, columns, cells)

    def _texts(self, render: Callable[[Any], str], escaped: Callable[[str], str]) -> pd.DataFrame:
        """The table as it will read: `render(line)` in each cell, and the labels `escaped`."""

        def label(name: str, value: str) -> str:  # without its name, which stands above it
            return escaped(heading(name, value).removeprefix(f"{HEADINGS.get(name, name)} = "))

        def text(row: Labels, column: Labels) -> str:
            return render(self.cells[row, column]) if (row, column) in self.cells else escaped("–")

        rows = [map(label, self.down, row) for row in self.rows]
        columns = [map(escaped, map(heading, self.top, column)) for column in self.columns]
        names = [escaped(_NAMES.get(name, name)) for name in self.down]
        return pd.DataFrame(
            [[text(row, column) for column in self.columns] for row in self.rows],
            pd.MultiIndex.from_tuples(map(tuple, rows), names=names),
            pd.MultiIndex.from_tuples(map(tuple, columns)),
        )

    def html(self, render: Callable[[Any], str], name: str) -> str:
        """The table, with `render(line)` in each cell. `name` sets it apart on its page."""
        styler = _styled(self._texts(render, escape), _STYLES)
        return styler.to_html(table_uuid=name, table_attributes='class="labelled"')

    def latex(self, render: Callable[[Any], str], notes: Sequence[str] = ()) -> str:
        """The same in LaTeX that needs no package and fits a page, with `notes` beneath."""
        texts = self._texts(render, latex_text)
        if _fits(texts, _NORMAL) and len(texts) <= _NORMAL.rows:
            table = _tabular(texts)
        else:
            tabulars = "\\par\\medskip\n".join(map(_tabular, _pieces(texts)))
            table = f"{{{_SET_SMALL}\n{tabulars}\\par}}\n"
        note = "\\par\\smallskip\\noindent{{\\footnotesize\\raggedright {}\\par}}\n"
        return table + "".join(note.format(latex_text(words)) for words in notes)
