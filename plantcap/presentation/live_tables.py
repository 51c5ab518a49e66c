"""A printed table at a design of the user's own: under sliders, and saved as own_NAME."""

import math
from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from html import escape
from typing import Any

import ipywidgets as widgets
import pandas as pd

from plantcap import validate
from plantcap.performance.evaluation import RESULT_COLUMNS
from plantcap.presentation import noise, sources
from plantcap.presentation.comparison import compared
from plantcap.presentation.controls import Setting
from plantcap.presentation.grid import Grid, design_text, fixed, latex_text
from plantcap.presentation.layout import ComparedTable
from plantcap.presentation.output import save_table
from plantcap.presentation.sources import Results, Row
from plantcap.presentation.widgets import Controlled, Designs, Suggestions
from plantcap.validate import InputError


@cache
def _printed_decimals(name: str) -> dict[str, int]:
    """The printed table's statistics in order, each with the most decimals that print gives it."""
    decimals: dict[str, int] = {}
    for cell in sources.printed_cells(name):
        shown = len(cell["printed"].partition(".")[2])
        decimals[cell["statistic"]] = max(shown, decimals.get(cell["statistic"], 0))
    return decimals


def _long_form(rows: Sequence[Row], statistics: Sequence[str]) -> pd.DataFrame:
    """A line for each cell: its design, `statistic`, `computed` and `mc_se`."""
    results = {*RESULT_COLUMNS, *statistics, *(f"{name}_sd" for name in statistics)}
    columns = dict.fromkeys(column for row in rows for column in row)
    design = [column for column in columns if column == "estimator" or column not in results]
    lines = []
    for row in rows:
        place = {column: design_text(row.get(column)) for column in design}
        for statistic in (name for name in statistics if name in row):
            value, error, *_ = noise.from_row(row, statistic)
            lines.append(place | {"statistic": statistic, "computed": value, "mc_se": error})
    if not lines:
        raise InputError(f"the table has no row with any of {', '.join(statistics)}")
    cells = pd.DataFrame(lines).drop_duplicates()
    if cells.duplicated([*design, "statistic"]).any():
        raise InputError("two rows have the same design and estimator; keep what tells them apart")
    return cells


class OwnTable:
    """Printed table `name` at another design, in each of the forms that we show or save."""

    def __init__(self, name: str, rows: Sequence[Row], across: Sequence[str], call: str) -> None:
        self.name, self.call = f"own_{name}", call
        self.title = f"{sources.table_title(name)}, at your own design"
        self.decimals = _printed_decimals(name)
        self.cells = _long_form(rows, list(self.decimals))
        self.grid = Grid.of(self.cells, across)
        self.replicates = {int(r["replicates"]) for r in rows if r.get("method") == "simulated"}

    def _numbers(self, cell: Any) -> list[str]:
        """The cell's value, and its error if it has one."""
        if not math.isfinite(cell.computed):
            return [{math.inf: "∞", -math.inf: "−∞"}.get(cell.computed, "–")]
        decimals = self.decimals[cell.statistic]
        numbers = [cell.computed, cell.mc_se] if cell.mc_se > 0 else [cell.computed]
        return [f"{round(number, decimals) + 0:.{decimals}f}" for number in numbers]

    def _html_cell(self, cell: Any) -> str:
        value, *error = self._numbers(cell)
        return f"{value} <small>± {error[0]}</small>" if error else value

    def _latex_cell(self, cell: Any) -> str:
        text = r" \pm ".join(self._numbers(cell))
        return f"${text}$" if math.isfinite(cell.computed) else latex_text(text)

    def note(self) -> str:
        """How the values were found."""
        if not self.replicates:
            return "Computed without simulation."
        counts = " or ".join(f"{count:,}" for count in sorted(self.replicates))
        return (
            f"A value with ± was simulated with {counts} replicates, and the number after it is "
            "its Monte Carlo standard error."
        )

    def html(self) -> str:
        """The table, laid out like the printed one."""
        return (
            f'<p id="{self.name}"><b>{escape(self.title)}.</b> {escape(fixed(self.cells))}</p>'
            f"{self.grid.html(self._html_cell, self.name)}"
            f"<p><small>{self.note()} Made by <code>{escape(self.call)}</code></small></p>"
        )

    def latex(self) -> str:
        """The same in LaTeX that needs no package, with its design and note beneath."""
        words = ". ".join(filter(None, [self.title, fixed(self.cells), self.note()]))
        return f"% {self.call!a}\n{self.grid.latex(self._latex_cell, [words])}"

    def csv(self) -> str:
        """A line for each cell."""
        return self.cells.to_csv(index=False, float_format="%.10g", lineterminator="\n")


def _download(file: str, text: str, words: str) -> str:
    address = f"data:text/plain;charset=utf-8;base64,{b64encode(text.encode()).decode()}"
    return f'<a download="{file}" href="{address}">{words}</a>'


class TableExplorer(Controlled):
    """Controls above a table. A saved notebook keeps the table at the function's defaults."""

    def __init__(
        self,
        name: str,
        function: Callable[..., Results],
        settings: Mapping[str, Setting],
        printed_designs: Designs,
        suggestions: Suggestions,
        live_replicates: int | None,
        across: Sequence[str] | None,
    ) -> None:
        self.name, self.family = name, sources.family_of(name)
        self.across, self.live_replicates = across or self.family.across, live_replicates
        for table in printed_designs:
            validate.choice("a printed design", table, self.family.names)
        self.printed = {
            sources.table_title(table).rpartition(", ")[2]: compared[table]
            for table in self.family.names
            if table in compared
        }
        menu = {words: printed_designs.get(table.name, {}) for words, table in self.printed.items()}
        view = widgets.HTML(layout={"max_width": "100%", "overflow": "auto"})
        super().__init__(function, settings, menu, view, suggestions)
        self.downloads = widgets.HTML()
        self.result.children += (self.downloads,)
        self.result.add_class("jp-RenderedHTMLCommon")
        tables = self._own_tables(self.values(), self.family.names)
        for own in tables:
            save_table(own.name, own.csv, own.latex)
        self._show(tables[self.family.names.index(name)])

    def _own_tables(self, arguments: dict[str, Any], names: Sequence[str]) -> list[OwnTable]:
        rows = sources.rows_for(self.name, self.function(**arguments))
        listed = ", ".join(f"{name}={value!r}" for name, value in arguments.items())
        call = f"{self.function.__name__}({listed})"
        return [OwnTable(name, rows, self.across, call) for name in names]

    def _show(self, table: OwnTable | ComparedTable) -> None:
        self.table = table
        self.view.value = (
            f'<div class="own-table mathjax_ignore tex2jax_ignore">{table.html()}</div>'
        )
        csv = _download(f"{table.name}.csv", table.csv(), "CSV")
        latex = _download(f"{table.name}.tex", table.latex(), "LaTeX")
        self.downloads.value = f"Keep this table as {csv} or {latex}."

    def draw(self) -> None:
        """Show the chosen printed table, or else compute one at the controls' values."""
        if self.design_menu.value in self.printed:
            self._show(self.printed[self.design_menu.value])
            return
        arguments = self.values()
        if self.live_replicates:
            arguments["replicates"] = self.live_replicates
        self._show(*self._own_tables(arguments, [self.name]))

    def still(self) -> str:
        """The table as it stands."""
        return self.view.value


def explore_table(
    name: str,
    function: Callable[..., Results],
    *,
    printed_designs: Designs | None = None,
    suggestions: Suggestions = (),
    live_replicates: int | None = None,
    across: Sequence[str] | None = None,
    **settings: Setting,
) -> TableExplorer:
    """Printed table `name` under sliders for `function`'s arguments, given as to `explore`.

    `function` returns results as `compare` takes them. They are saved, at its defaults, as
    tables/own_NAME.csv and .tex. A menu shows this table and its siblings as `compare` did, and
    `printed_designs` maps their names to where the sliders then go. Once a slider has moved, the
    function's argument `replicates` is set to `live_replicates`, if that is given. `across` names
    what runs across the page, if not as in print.
    """
    designs = printed_designs or {}
    return TableExplorer(name, function, settings, designs, suggestions, live_replicates, across)
