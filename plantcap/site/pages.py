"""An executed notebook as a web page, and its passages for the search."""

import re
from base64 import b64decode
from collections.abc import Callable
from urllib.parse import quote

from markupsafe import Markup, escape
from nbconvert.filters import strip_ansi
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from plantcap.presentation.widgets import PLACEHOLDER, PLACEHOLDER_HTML
from plantcap.site import record
from plantcap.site.findings import VERDICTS, claim_anchor
from plantcap.site.folder import Entry
from plantcap.site.frames import FRAMES
from plantcap.site.library import GLOSSARY, PAGES_OF_THE_SITE, outputs, tagged
from plantcap.site.prose import Prose
from plantcap.site.templating import render

_PLUMBING = re.compile(
    r"\b(compare|confirmed|explore|explore_table|refuted|show)\(|\bimport |\A(say|table)\("
)
_SHORT = 12  # lines of code that are shown unfolded


class Page:
    """The page of notebook `name`, in a site with these `titles`, and files that it can `read`."""

    def __init__(
        self,
        name: str,
        entry: Entry,
        titles: dict[str, str],
        has: Callable[[str], bool],
        read: Callable[[str], bytes],
    ) -> None:
        self.name, self.entry, self.titles, self.read = name, entry, titles, read
        pages = {f"{page}.html" for page in [*titles, *PAGES_OF_THE_SITE]}
        self.has = lambda file: file in pages or has(file)
        self.prose = Prose(self.has)

    def html(self, notebook: NotebookNode) -> Markup:
        """The whole page, with the longer code folded away."""
        body = Markup("\n").join(map(self._cell, notebook.cells))
        sections = [section for section in self.prose.sections if section.level in (2, 3)]
        return render(
            "notebook",
            name=self.name,
            titles=self.titles,
            heading=self.prose.title,
            body=body,
            contents=[(f"h{level}", anchor, words) for level, anchor, words, _ in sections],
            sliders=any(FRAMES in output.get("data", {}) for output in outputs(notebook)),
            changes=record.changes(self.entry["run"]),
            made=record.sentence(self.entry["run"]),
            **self.entry,
        )

    @property
    def passages(self) -> list[dict[str, object]]:
        """The prose, cut at its headings, without code, tables or the exercises' answers."""
        address = quote(self.name, errors="surrogateescape") + ".html#"
        return [
            {
                "page": self.entry["title"],
                "heading": section.heading.striptags(),
                "address": address + quote(section.anchor),
                "text": " ".join(section.paragraphs),
                "defines": self.name == GLOSSARY,
            }
            for section in self.prose.sections
        ]

    def _cell(self, cell: NotebookNode) -> Markup:
        if tagged(cell, "jupyter-only") or tagged(cell, "checks"):  # the exercises' keys
            return Markup()
        is_answer = tagged(cell, "hint") or tagged(cell, "solution")
        prose = Prose(self.has) if is_answer else self.prose  # an answer is not searched
        if cell.cell_type != "code":
            return prose.html(cell.source) if cell.cell_type == "markdown" else escape(cell.source)
        code = Markup(highlight(cell.source, PythonLexer(), HtmlFormatter()))
        if tagged(cell, "exercise"):  # its only output asks for it to be run again
            return code
        shown = Markup("\n").join(self._output(output, prose) for output in cell.outputs)
        if is_answer:
            return Markup("<details><summary>Solution</summary>{}{}</details>").format(code, shown)
        if not _worth_reading(cell):
            code = Markup('<details class="code"><summary>Code</summary>{}</details>').format(code)
        return code + shown

    def _output(self, output: NotebookNode, prose: Prose) -> Markup:
        data = output.get("data", {})
        text = strip_ansi(output.get("text") or data.get("text/plain", ""))
        if FRAMES in data:
            return render("sliders", panel=data[FRAMES])
        if "image/png" in data:
            return self._picture(output)
        if "text/html" in data:
            html = data["text/html"].removeprefix(PLACEHOLDER_HTML)
            if "<table" not in html and text != PLACEHOLDER:
                prose.sections[-1].paragraphs.append(text)
            return render(
                "output",
                html=Markup(html),
                anchor=claim_anchor(text) if text.startswith(VERDICTS) else "",
                tables=[table for table in self.entry["tables"] if f'id="{table}"' in html],
                made=record.sentence(self.entry["run"]),
            )
        if "text/latex" in data:
            return prose.html(data["text/latex"])
        if "ename" in output:
            return Markup('<pre class="error">{}: {}</pre>').format(output.ename, output.evalue)
        return Markup() if text == PLACEHOLDER else Markup("<pre>{}</pre>").format(text)

    def _picture(self, output: NotebookNode) -> Markup:
        png, about = output.data["image/png"], output.metadata.get("plantcap", {})
        stacked = f"phone/{about.get('figure')}.png"  # the same panels, one above another
        is_ours = about in self.entry["figures"] and stacked in self.entry["files"]
        return render(
            "picture",
            name=about.get("figure"),
            alt=output.metadata.get("image/png", {}).get("alt", ""),
            png=png,
            size=_size(b64decode(png[:32])),
            stacked=stacked,
            stacked_size=_size(self.read(stacked)) if is_ours and self.has(stacked) else None,
        )


def _size(png: bytes) -> dict[str, int]:
    """With its size stated, the page does not shift under a link's target as pictures load."""
    return {"width": int.from_bytes(png[16:20]), "height": int.from_bytes(png[20:24])}


def _worth_reading(cell: NotebookNode) -> bool:
    """Whether the code is a short step of the argument, which its output does not already tell."""
    hidden = cell.metadata.get("jupyter", {}).get("source_hidden")
    return not (hidden or cell.source.count("\n") >= _SHORT or _PLUMBING.search(cell.source))


def title(notebook: NotebookNode, default: str) -> str:
    """The notebook's first heading."""
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return found[1] if (found := re.search(r"^# (.+)", text, re.MULTILINE)) else default
