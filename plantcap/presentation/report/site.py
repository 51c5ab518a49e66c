"""`plantcap reproduce`: run notebooks in parallel and link the results into one site."""

import io
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from joblib import Parallel, delayed
from tqdm import tqdm

from plantcap.presentation import sources
from plantcap.presentation.layout import STATUSES
from plantcap.presentation.output import OUTPUT_VARIABLE
from plantcap.presentation.report import library, pages
from plantcap.presentation.report.execute import execute
from plantcap.presentation.report.folder import ReportFolder
from plantcap.validate import InputError

_SHARED_PAGES = ("index", "errata", "figures")


def _typed(name: str, text: str, default: object) -> object:
    """A -p value, as the same kind of thing as the parameter's default."""
    value = text if isinstance(default, str) else library.literal(text)
    kinds = {float: (int, float), list: (list, tuple)}.get(type(default), type(default))
    if default is not None and not isinstance(value, kinds):
        raise InputError(f"parameter {name} takes a value like {default!r}, not {text!r}")
    return value


def _parameters(paths: list[Path], given: dict[str, str]) -> list[dict[str, object]]:
    """For each notebook, those of the given parameters that it has."""
    defaults = [library.parameters(path) for path in paths]
    known = sorted({name for notebook in defaults for name in notebook})
    for name in given:
        if name not in known:
            raise InputError(
                f"no chosen notebook has a parameter {name!r}; they have: "
                f"{', '.join(known) or 'none'}"
            )
    return [
        {
            name: _typed(name, text, notebook[name])
            for name, text in given.items()
            if name in notebook
        }
        for notebook in defaults
    ]


def _run(path: Path, parameters: dict[str, object]) -> tuple[str, dict[str, Any], dict[str, bytes]]:
    """One notebook's name, its entry in the manifest, and its files."""
    with tempfile.TemporaryDirectory() as scratch:
        notebook, failure = execute(path, parameters, {OUTPUT_VARIABLE: scratch})
        made = Path(scratch).glob("*/*")
        files = {file.relative_to(scratch).as_posix(): file.read_bytes() for file in made}
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    figures = [output.get("metadata", {}).get("plantcap") for output in outputs]
    entry = {
        "title": pages.title(notebook, path.stem),
        "failure": failure,
        "parameters": {name: repr(value) for name, value in parameters.items()},
        "figures": [figure for figure in figures if figure],
        "tables": {
            Path(name).stem: pd.read_csv(io.BytesIO(content))["status"].value_counts().to_dict()
            for name, content in files.items()
            if name.endswith(".csv")
        },
    }
    files[f"{path.stem}.ipynb"] = (nbformat.writes(notebook) + "\n").encode()
    files[f"{path.stem}.html"] = pages.render(
        "notebook", name=path.stem, body=pages.body(notebook), **entry
    )
    return path.stem, entry, files


def _shared_pages(notebooks: dict[str, dict[str, Any]]) -> dict[str, bytes]:
    notebooks = dict(sorted(notebooks.items()))
    scorecard = {
        table: {"title": sources.table_title(table), "page": name, "counts": entry["tables"][table]}
        for table in sources.table_names()
        for name, entry in notebooks.items()
        if table in entry["tables"]
    }
    values = {
        "notebooks": notebooks,
        "scorecard": scorecard,
        "missing": len(sources.table_names()) - len(scorecard),
        "totals": {s: sum(row["counts"].get(s, 0) for row in scorecard.values()) for s in STATUSES},
        "errata": [(erratum, sources.erratum_cells(erratum)) for erratum in sources.errata()],
    }
    return {f"{page}.html": pages.render(page, **values) for page in _SHARED_PAGES}


def reproduce(
    names: Sequence[str], out: Path, given: dict[str, str], jobs: int = -1
) -> dict[str, str]:
    """Write the report into `out`, and return the failures by notebook."""
    paths = library.select(names)
    work = list(zip(paths, _parameters(paths, given)))
    folder = ReportFolder(out)
    folder.claim(f"{page}.html" for page in _SHARED_PAGES)
    folder.claim(path.stem + suffix for path in paths for suffix in (".html", ".ipynb"))
    folder.write({})  # find out now if the folder cannot be written
    work.sort(key=lambda job: -job[0].stat().st_size)  # long notebooks first, to finish together
    runs = Parallel(jobs if len(work) > 1 else 1, return_as="generator_unordered", batch_size=1)
    failures = {}
    with tqdm(total=len(work), unit="notebook", disable=None, leave=False) as bar:
        for done, (name, entry, files) in enumerate(runs(delayed(_run)(*job) for job in work), 1):
            folder.notebooks[name] = entry
            folder.write(files | _shared_pages(folder.notebooks))
            if entry["failure"]:
                failures[name] = entry["failure"]
            bar.write(
                f"[{done}/{len(work)}] {name}: {'FAILED' if entry['failure'] else 'done'}",
                sys.stderr,
            )
            bar.update()
    return failures
