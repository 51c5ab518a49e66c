"""Markdown as HTML that needs no network and no script: formulas become MathML or SVG."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple
from urllib.parse import unquote

import ziamath
from latex2mathml.converter import convert
from markupsafe import Markup, escape
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath


class Section(NamedTuple):
    """A heading, with the anchor that Jupyter gives it, and the plain text under it."""

    level: int
    anchor: str
    heading: Markup
    paragraphs: list[str]


class Prose(IPythonRenderer):
    """Renders one page's Markdown cells in turn, and keeps their `sections`.

    A link to a notebook leads to its page. One to a file that the site `has` not is only words.
    """

    def __init__(self, has: Callable[[str], bool]) -> None:
        super().__init__(escape=False)
        self.has = has
        self.title = Markup()
        self.sections = [Section(1, "", Markup(), [])]
        self._markdown = MarkdownWithMath(renderer=self)

    def html(self, source: str) -> Markup:
        """One cell."""
        return Markup(self._markdown.render(source))

    def heading(self, text: str, level: int, **_: Any) -> str:
        if level == 1 and not self.title:
            self.title = Markup(text)
            return ""
        anchor = Markup(text).striptags().replace(" ", "-")
        while any(anchor == section.anchor for section in self.sections):
            anchor += "-"
        words = escape(Markup(text).striptags()) if "<a " in text else Markup(text)
        self.sections.append(Section(level, anchor, words, []))
        return f'<h{level} id="{escape(anchor)}">{text}</h{level}>\n'

    def paragraph(self, text: str) -> str:
        return f"<p>{self.block_text(text)}</p>\n"

    def block_text(self, text: str) -> str:
        self.sections[-1].paragraphs.append(Markup(text).striptags())
        return text

    def link(self, text: str, url: str, title: str | None = None) -> str:
        path, sign, anchor = url.partition("#")
        if path and ":" not in path:  # a file of the site
            path = re.sub(r"\.ipynb$", ".html", path)
            if not self.has(unquote(path)):
                return text
        return super().link(text, path + sign + anchor, title)

    def inline_math(self, body: str) -> str:
        return _typeset(body, convert)

    def block_math(self, body: str) -> str:
        return _typeset(body, _drawn)


@cache
def _typeset(formula: str, setter: Callable[[str], str]) -> str:
    try:
        return setter(formula)
    except Exception:  # a user's own notebook may hold LaTeX that these libraries do not know
        return f"<code>{escape(formula)}</code>"


def _drawn(formula: str) -> str:
    """As outlines, since a browser can stretch brackets and sums only with a maths font."""
    ziamath.config.svg2, ziamath.config.precision = False, 2
    # Formulas that stand side by side are drawn apart, so that a narrow page can stack them.
    is_nested = "\\begin" in formula
    parts = [formula] if is_nested else re.split(r"(?:\\qquad\s*)+", formula)
    picture = " ".join(ziamath.Latex(part, size=19).svg() for part in parts)
    return f'<span class="formula" role="img" aria-label="{escape(formula)}">{picture}</span>'
