"""The parts of an answer or a report. Each is both text and HTML, and users' text stays text."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Protocol

from plantcap.text import printable

WIDTH = 96
_BOX = "padding:8px 12px;border-left:4px solid "


class Part(Protocol):
    """Both forms are empty if it has nothing to say."""

    @property
    def text(self) -> str: ...

    @property
    def html(self) -> str: ...


def safe(text: object) -> str:
    """Users' text, as HTML."""
    return escape(printable(str(text)))


def _wrapped(line: str) -> str:
    return textwrap.fill(
        printable(line),
        WIDTH,
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


@dataclass(frozen=True)
class Prose:
    """A paragraph for each line."""

    lines: Sequence[str]
    style = ""

    @property
    def text(self) -> str:
        return "\n".join(map(_wrapped, self.lines))

    @property
    def html(self) -> str:
        return "".join(f'<p style="{self.style}">{safe(line)}</p>' for line in self.lines)


class Quotes(Prose):
    """Each stays on one line, to be copied."""

    style = _BOX + "#0072B2;background:#0072B214;font-weight:bold"

    @property
    def text(self) -> str:
        return "\n".join(map(printable, self.lines))


class Warnings(Prose):
    """Each is led by the word."""

    style = _BOX + "#D55E00;background:#D55E0014"

    def __init__(self, lines: Iterable[str]) -> None:
        super().__init__([f"WARNING: {line}" for line in lines])


@dataclass(frozen=True)
class Table:
    """The first row is the heading. In text, labels stand to the left and numbers to the right."""

    rows: Sequence[Sequence[str]]

    @property
    def text(self) -> str:
        rows = [[printable(cell).replace("\n", " ") for cell in row] for row in self.rows]
        widths = [max(map(len, column)) for column in zip(*rows)]
        lines = (
            [label.ljust(widths[0]), *map(str.rjust, numbers, widths[1:])]
            for label, *numbers in rows
        )
        return "\n".join(map("  ".join, lines))

    @property
    def html(self) -> str:
        body = ""
        for row in self.rows:
            tag = "td" if body else "th"
            body += "<tr>" + "".join(f"<{tag}>{safe(cell)}</{tag}>" for cell in row) + "</tr>"
        return body and f'<div style="overflow-x:auto"><table>{body}</table></div>'


@dataclass(frozen=True)
class Heading:
    """A section's title."""

    title: str

    @property
    def text(self) -> str:
        return f"== {printable(self.title)} =="

    @property
    def html(self) -> str:
        return f"<h2>{safe(self.title)}</h2>"


@dataclass(frozen=True)
class Folded:
    """On a page, closed until the reader opens it."""

    title: str
    parts: Sequence[Part]

    @property
    def text(self) -> str:
        return as_text([Heading(self.title), *self.parts])

    @property
    def html(self) -> str:
        summary = f"<summary>{safe(self.title)}</summary>"
        return f'<details class="printed">{summary}{as_html(self.parts)}</details>'


def as_text(parts: Iterable[Part]) -> str:
    """For a terminal."""
    return "\n\n".join(filter(None, (part.text for part in parts)))


def as_html(parts: Iterable[Part]) -> str:
    """For a notebook or a page. Dollar signs in it stay text."""
    body = "\n".join(part.html for part in parts)
    return f'<div class="mathjax_ignore tex2jax_ignore">{body}</div>'
