"""Notebooks as web pages that need no network and no script: formulas become MathML or SVG."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import ziamath
from jinja2 import Environment, FileSystemLoader
from latex2mathml.converter import convert
from markupsafe import Markup, escape
from nbconvert.filters import strip_ansi
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

import plantcap
from plantcap.presentation.report.library import tagged
from plantcap.presentation.widgets import PLACEHOLDER


def _drawn(formula: str) -> str:
    """As outlines, since a browser can stretch brackets and sums only with a maths font."""
    ziamath.config.svg2, ziamath.config.precision = False, 2
    picture = ziamath.Latex(formula, size=19).svg()
    return f'<span class="formula" role="img" aria-label="{escape(formula)}">{picture}</span>'


def _typeset(formula: str, setter: Callable[[str], str]) -> str:
    try:
        return setter(formula)
    except Exception:  # a user's own notebook may hold LaTeX that these libraries do not know
        return f"<code>{escape(formula)}</code>"


class _Renderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return _typeset(body, convert)

    def block_math(self, body: str) -> str:
        return _typeset(body, _drawn)


def _markdown(source: str) -> Markup:
    linked = re.sub(r"\]\(([\w-]+)\.ipynb\)", r"](\1.html)", source)
    renderer = _Renderer(escape=False, exclude_anchor_links=True)
    return Markup(MarkdownWithMath(renderer=renderer).render(linked))


def _output(output: NotebookNode) -> Markup:
    data = output.get("data", {})
    if "image/png" in data:
        alt = output.metadata.get("image/png", {}).get("alt", "")
        return Markup('<img alt="{}" src="data:image/png;base64,{}">').format(
            alt, data["image/png"]
        )
    if "text/html" in data:
        return Markup(f'<div class="output">{data["text/html"]}</div>')
    if "ename" in output:
        return Markup('<pre class="error">{}: {}</pre>').format(output.ename, output.evalue)
    text = strip_ansi(output.get("text") or data.get("text/plain", ""))
    return Markup("") if text == PLACEHOLDER else Markup("<pre>{}</pre>").format(text)


def _cell(cell: NotebookNode, with_code: bool) -> Markup:
    if cell.cell_type != "code":
        return _markdown(cell.source) if cell.cell_type == "markdown" else escape(cell.source)
    outputs = Markup("\n").join(map(_output, cell.outputs))
    if not with_code:
        return outputs
    code = Markup(highlight(cell.source, PythonLexer(), HtmlFormatter()))
    if tagged(cell, "solution"):
        return Markup("<details><summary>Solution</summary>{}{}</details>").format(code, outputs)
    return Markup("<details><summary>Code</summary>{}</details>{}").format(code, outputs)


def body(notebook: NotebookNode, with_code: bool = True) -> Markup:
    """The notebook's cells, with the code folded away or left out."""
    return Markup("\n").join(_cell(cell, with_code) for cell in notebook.cells)


def title(notebook: NotebookNode, default: str) -> str:
    """The notebook's first heading."""
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return found[1] if (found := re.search(r"^# (.+)", text, re.MULTILINE)) else default


@cache
def _templates() -> Environment:
    folder = FileSystemLoader(Path(__file__).with_name("templates"))
    templates = Environment(loader=folder, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    templates.globals["version"] = plantcap.__version__
    templates.globals["code_style"] = Markup(HtmlFormatter().get_style_defs(".highlight"))
    return templates


def render(template: str, **values: Any) -> bytes:
    """A whole page. Values are escaped unless they are `Markup`."""
    return _templates().get_template(f"{template}.html").render(**values).encode(errors="replace")
