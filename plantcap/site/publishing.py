"""Bring the site up to date. Every page is built whole from its data, which the folder keeps."""

import json
from typing import NamedTuple

import nbformat
from nbformat import NotebookNode

from plantcap.site import overview
from plantcap.site.folder import Entry, ReportFolder
from plantcap.site.pages import Page


class Result(NamedTuple):
    """What one run of a notebook made. `entry` is for the manifest."""

    name: str
    notebook: NotebookNode
    entry: Entry
    files: dict[str, bytes]


def publish(folder: ReportFolder, results: list[Result], coming: dict[str, str]) -> None:
    """Add these results, all or none. `coming` has the titles of the pages still to be added."""
    files: dict[str, bytes | None] = {}
    entries = {name: dict(e) for name, e in folder.notebooks.items() if folder.has(f"{name}.html")}
    for result in results:
        folder.claim([f"{result.name}.html"])
        frames = (
            name for name in folder.fingerprints if name.startswith(f"sliders/{result.name}/")
        )
        files |= dict.fromkeys(frames) | result.files
        files[_data(result.name)] = json.dumps(result.notebook).encode()
        entries = {name: _without(result, entry) for name, entry in entries.items()}
        entries[result.name] = result.entry | {"among": None}
    entries = dict(sorted(entries.items()))
    titles = dict(sorted(({name: e["title"] for name, e in entries.items()} | coming).items()))

    def read(name: str) -> bytes:
        return files.get(name) or (folder.path / name).read_bytes()

    def has(name: str) -> bool:
        return bool(files.get(name)) or folder.has(name)

    for name, entry in entries.items():
        is_current = entry["among"] == titles  # its links depend on which other pages there are
        if not is_current and has(_data(name)) and folder.is_free(f"{name}.html"):
            page = Page(name, entry, titles, has, read)
            html = page.html(nbformat.from_dict(json.loads(read(_data(name)))))
            files[f"{name}.html"] = html.encode(errors="replace")
            entry |= {"among": titles, "passages": page.passages}
    folder.write(files | overview.render(entries, has), entries)


def _data(name: str) -> str:
    """The page's own copy of its notebook. The one beside the page is the user's to change."""
    return f".plantcap-pages/{name}.json"


def _without(result: Result, entry: Entry) -> Entry:
    """Another notebook's entry, after `result`: a table or a figure is its last writer's."""
    tables = {name: t for name, t in entry["tables"].items() if name not in result.entry["tables"]}
    figures = [f for f in entry["figures"] if f"figures/{f['figure']}.png" not in result.files]
    if (tables, figures) == (entry["tables"], entry["figures"]):
        return entry
    return entry | {"tables": tables, "figures": figures, "among": None}  # its page is stale
