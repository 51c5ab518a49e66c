"""`plantcap reproduce`: run notebooks in parallel, and add each one's results to the site."""

import json
import sys
import tempfile
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import nbformat
from joblib import cpu_count
from tqdm import tqdm

from plantcap.presentation import scorecard, sources
from plantcap.presentation.output import OUTPUT_VARIABLE
from plantcap.site import findings, frames, library, pages, record
from plantcap.site.execute import Runner
from plantcap.site.folder import Entry, ReportFolder
from plantcap.site.publishing import Result, publish
from plantcap.text import plural, printable
from plantcap.validate import InputError

# By their numbers, slowest first. Started in this order, the last notebooks finish together.
_SLOW = ("14", "17", "15", "32", "12", "16")
_MISMATCHES_NAMED = 5


def reproduce(
    names: Sequence[str], out: Path, given: dict[str, str], jobs: int | None, sliders: bool
) -> dict[str, str]:
    """Write the report into `out`, and return the failures and mismatches by notebook."""
    paths = library.select(names)
    parameters = dict(zip(paths, record.parameters(paths, given)))
    coming = {path.stem: pages.title(library.load(path), printable(path.stem)) for path in paths}
    folder = ReportFolder(out)
    run_in_place = _prepare(folder, paths)
    runner, failures = Runner(), {}
    results = runner.each(
        lambda path: _run(runner, path, parameters[path], sliders),
        sorted(paths, key=_slowest_first),
        jobs or cpu_count(),
    )
    try:
        with closing(results), tqdm(total=len(paths), disable=None, leave=False) as bar:
            for done, result in enumerate(results, 1):
                if result.name in run_in_place:
                    del result.files[f"{result.name}.ipynb"]
                publish(folder, [result], coming)
                del coming[result.name]
                outcome = "done"
                if trouble := _trouble(result.entry):
                    failures[result.name] = trouble
                    outcome = "FAILED" if result.entry["failure"] else "MISMATCH"
                bar.write(printable(f"[{done}/{len(paths)}] {result.name}: {outcome}"), sys.stderr)
                bar.update()
    finally:
        if 0 < len(coming) < len(paths):  # some pages link to notebooks that will not now come
            with suppress(OSError, InputError):
                publish(folder, [], coming={})
    return failures


def _prepare(folder: ReportFolder, paths: list[Path]) -> set[str]:
    """Refuse before the long wait, and name the user's own notebooks that lie in the folder."""
    own = [path for path in paths if path.parent == folder.path.resolve()]
    run_in_place = {path.stem for path in own if not folder.is_free(path.name)}
    folder.claim(f"{page}.html" for page in library.PAGES_OF_THE_SITE)
    folder.claim(f"{path.stem}.ipynb" for path in paths if path.stem not in run_in_place)
    for name in (path.stem for path in paths):
        folder.claim([f"{name}.html", *folder.notebooks.get(name, {}).get("files", [])])
    # With these, the notebooks can be run again in the folder. The user's own stay.
    examples = {f"examples/{path.name}": path.read_bytes() for path in library.examples()}
    folder.write({k: data for k, data in examples.items() if folder.is_free(k)}, folder.notebooks)
    return run_in_place


def _slowest_first(path: Path) -> tuple[int, int]:
    number = path.name.partition("_")[0]
    return _SLOW.index(number) if number in _SLOW else len(_SLOW), -path.stat().st_size


def _run(runner: Runner, path: Path, parameters: dict[str, object], sliders: bool) -> Result:
    name, run = path.stem, record.of_run(path, parameters)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        extension = frames.__name__ if sliders else ""
        notebook, failure = runner.execute(path, parameters, {OUTPUT_VARIABLE: scratch}, extension)
        made = (file for file in Path(scratch).glob("*/*") if file.is_file())
        files = {file.relative_to(scratch).as_posix(): file.read_bytes() for file in made}
    files |= frames.to_files(name, notebook)
    tables = [table for table in sources.table_names() if f"tables/{table}.csv" in files]
    for table in tables:  # a CSV file has no comments, so its record stands beside it
        files[f"tables/{table}.json"] = (json.dumps(run, indent=1) + "\n").encode()
        files[f"tables/{table}.tex"] += f"% {printable(record.sentence(run))}\n".encode()
    figures = [
        output.get("metadata", {}).get("plantcap", {}) for output in library.outputs(notebook)
    ]
    entry = {
        "title": pages.title(notebook, printable(name)),
        "failure": failure,
        "run": run,
        "figures": [figure for figure in figures if "figure" in figure],
        "tables": {
            table: _judged(table, files[f"tables/{table}.csv"].decode()) for table in tables
        },
        "findings": findings.evidence(name, notebook),
        "files": sorted(files),
    }
    files[f"{name}.ipynb"] = (nbformat.writes(frames.without(notebook)) + "\n").encode(
        errors="replace"
    )
    return Result(name, notebook, entry, files)


def _judged(table: str, csv: str) -> dict[str, Any]:
    return {
        "title": sources.table_title(table),
        "counts": scorecard.tally(table, csv),
        "within_tolerance": sorted(scorecard.errata_within_tolerance(table, csv)),
        "mismatches": scorecard.mismatches(table, csv),
    }


def _trouble(entry: Entry) -> str:
    """Where the notebook failed, and which cells differ from print; "" if all is well."""
    parts = [entry["failure"]] if entry["failure"] else []
    for table in entry["tables"].values():
        if cells := table["mismatches"]:
            heading = f"{table['title']}: a mismatch in {plural(len(cells), 'cell')}"
            more = ["..."] if len(cells) > _MISMATCHES_NAMED else []
            parts.append("\n  ".join([heading, *cells[:_MISMATCHES_NAMED], *more]))
    return "\nand at ".join(parts)
