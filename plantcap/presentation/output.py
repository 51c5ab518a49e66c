"""Show figures, tables and checked claims in a notebook, and save them during a report."""

import os
from collections.abc import Callable, Sequence
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes

from plantcap.files import write_whole
from plantcap.presentation.labels import BLUE, HEADINGS, VERMILION
from plantcap.presentation.style import finished, rendered, side_by_side, stacked

OUTPUT_VARIABLE = "PLANTCAP_OUTPUT"  # set by `plantcap reproduce`, to the report's folder
_chosen_folder: Path | None = None


def save_to(out: str | Path | None) -> None:
    """From now on, keep each table in `out`/tables and each figure in `out`/figures."""
    global _chosen_folder
    # papermill turns `-p out 2024` into a number.
    _chosen_folder = None if out in (None, "") else Path(str(out)).expanduser().absolute()


def in_a_report() -> bool:
    """Whether `plantcap reproduce` is running the notebook."""
    return bool(os.environ.get(OUTPUT_VARIABLE))


def save(relative: str, make: Callable[[], bytes]) -> None:
    """Make and write a figure or a table, if there is a folder for it."""
    if folder := os.environ.get(OUTPUT_VARIABLE) or _chosen_folder:
        path = Path(folder, relative)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, make())


def save_table(name: str, csv: Callable[[], str], latex: Callable[[], str]) -> None:
    """Write a table in both forms, if there is a folder for it."""
    save(f"tables/{name}.csv", lambda: csv().encode())
    save(f"tables/{name}.tex", lambda: latex().encode())


def located(file: str) -> str:
    """The path itself if it exists; else, for examples/NAME, the example that plantcap ships."""
    if Path(file).exists() or Path(file).parent != Path("examples"):
        return file
    package = Path(__file__).parents[1]
    shipped = [folder / "notebooks" / file for folder in (package, package.parent)]
    return next((str(path) for path in shipped if path.exists()), file)


def display_html(html: str, text: str) -> None:
    """Display finished HTML, with plain text for terminals. Dollar signs in it stay text."""
    wrapped = f'<div class="mathjax_ignore tex2jax_ignore">{html}</div>'
    display({"text/html": wrapped, "text/plain": text}, raw=True)


def show(drawn: Axes | Sequence[Axes], name: str, caption: str) -> None:
    """Display a figure with its caption. It is saved as figures/NAME.png and .pdf."""
    figure = finished(drawn)
    png = rendered(figure)
    save(f"figures/{name}.png", lambda: png)
    save(f"figures/{name}.pdf", lambda: rendered(figure, "pdf"))
    if in_a_report() and side_by_side(figure):
        save(f"phone/{name}.png", lambda: rendered(stacked(figure)))
    about = {"image/png": {"alt": caption}, "plantcap": {"figure": name, "caption": caption}}
    display({"image/png": png, "text/plain": f"<figure {name}>"}, raw=True, metadata=about)
    display_html(f'<p class="caption"><em>{escape(caption)}</em></p>', caption)


def table(rows: Any, decimals: int = 2, index: str | Sequence[str] = (), name: str = "") -> None:
    """Display a data frame or a list of dicts; `index` names the columns that label the rows.

    With a `name`, it is saved unrounded as tables/NAME.csv.
    """
    frame = pd.DataFrame(rows)
    if name:
        csv = frame.to_csv(index=any(frame.index.names), lineterminator="\n")
        save(f"tables/{name}.csv", csv.encode)
    frame = frame.map(lambda cell: HEADINGS.get(cell, cell) if isinstance(cell, str) else cell)
    frame = (frame.set_index(index) if index else frame).rename(columns=HEADINGS)
    labelled = not isinstance(frame.index, pd.RangeIndex) or frame.index.name is not None
    options = {
        "index": labelled,
        "na_rep": "–",
        "float_format": lambda value: f"{round(value, decimals) + 0:,.{decimals}f}",
    }
    with pd.option_context("display.max_colwidth", None):
        display_html(frame.to_html(border=0, **options), frame.to_string(**options))


def say(text: str) -> None:
    """Display a sentence that holds computed numbers."""
    display_html(f"<p>{escape(text)}</p>", text)


def verdict(word: str, colour: str, claim: str, evidence: str = "") -> None:
    """Display a sentence with a bold word before it and a coloured bar beside it."""
    style = f"border-left:4px solid {colour};padding:2px 10px;margin:4px 0"
    text = f"{claim} {evidence}".strip()
    display_html(f'<p style="{style}"><b>{word}</b> {escape(text)}</p>', f"{word} {text}".strip())


def confirmed(claim: str, holds: Any, evidence: str = "") -> None:
    """State a claim that the computed numbers bear out. The notebook fails if they do not."""
    if not holds:
        raise AssertionError(f"the numbers do not bear this out: {claim} {evidence}")
    verdict("✓ Holds.", BLUE, claim, evidence)


def refuted(claim: str, holds: Any, evidence: str) -> None:
    """State a claim that the computed numbers contradict. The notebook fails if it holds."""
    if holds:
        raise AssertionError(f"this was expected to be false, but holds: {claim}")
    verdict("✗ Does not hold:", VERMILION, claim, evidence)
