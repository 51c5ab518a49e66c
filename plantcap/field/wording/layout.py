"""Blocks of sentences and tables, as text or as HTML. Users' text stays text in both."""

import textwrap
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from plantcap.text import printable

WIDTH = 96
_BOX = "padding:8px 12px;border-left:4px solid "
_STYLES = {
    "quote": _BOX + "#0072B2;background:#0072B214;font-weight:bold",
    "warning": _BOX + "#D55E00;background:#D55E0014",
}


class Block(NamedTuple):
    """`kind` is "quote", "warning" or "". A line that is a list is a row of a table."""

    lines: Sequence[str | list[str]]
    kind: str = ""


def _wrapped(line: str, indent: str) -> str:
    return textwrap.fill(
        printable(line),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent or "  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _text(block: Block) -> Iterable[str]:
    rows = [line for line in block.lines if isinstance(line, list)]
    widths = [max(len(printable(cell)) for cell in column) for column in zip(*rows)]
    for line in block.lines:
        if isinstance(line, list):
            first, *rest = (printable(cell).replace("\n", " ") for cell in line)
            yield "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])])
        elif block.kind == "quote":
            yield printable(line)  # on one line, to be copied
        else:
            yield _wrapped("WARNING: " * (block.kind == "warning") + line, "    " * bool(rows))


def as_text(blocks: Iterable[Block]) -> str:
    """For a terminal."""
    return "\n\n".join("\n".join(_text(block)) for block in blocks if block.lines)


def _html(block: Block) -> str:
    if rows := [line for line in block.lines if isinstance(line, list)]:
        cells = (
            "".join(f"<{tag}>{escape(printable(cell))}</{tag}>" for cell in row)
            for tag, row in zip(["th"] + ["td"] * len(rows), rows)
        )
        body = "".join(f"<tr>{row}</tr>" for row in cells)
        return f'<div style="overflow-x:auto"><table>{body}</table></div>'
    lead = "Warning: " * (block.kind == "warning")
    text = "<br>".join(escape(printable(lead + str(line))) for line in block.lines)
    return f'<p style="{_STYLES.get(block.kind, "")}">{text}</p>'


def as_html(blocks: Iterable[Block]) -> str:
    """For a notebook or a page."""
    body = "".join(_html(block) for block in blocks if block.lines)
    return f'<div class="mathjax_ignore tex2jax_ignore">{body}</div>'
