"""`plantcap report`: the field-study notebook, run on a user's file, as one page."""

import tempfile
from pathlib import Path
from typing import Any

from markupsafe import Markup

from plantcap.api import read
from plantcap.presentation.report import library, pages
from plantcap.presentation.report.execute import execute
from plantcap.reading import files
from plantcap.text import printable
from plantcap.validate import InputError

_OURS = b'<meta name="generator" content="plantcap">'


def _check_target(out: Path) -> None:
    if not out.parent.is_dir() or out.is_dir():
        raise InputError(f"cannot write {out}: --out needs a file in a folder that exists")
    if out.suffix.lower() in (".pdf", ".doc", ".docx", ".xlsx"):
        raise InputError(f"the report is a web page, so --out cannot be {out}; end it in .html")
    if out.is_file():
        with out.open("rb") as file:
            start = file.read(400)
        if start and _OURS not in start:
            raise InputError(f"{out} exists and is not a plantcap report; choose another --out")


def field_report(source: str, out: Path, options: dict[str, Any], level: float) -> list[str]:
    """Write the page, with one part per group if `by` is among the options; return the warnings."""
    _check_target(out)
    name, data = files.load(source)
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, name)  # so that the notebook sees the very bytes that were checked
        copy.write_bytes(data)
        found = read(copy, **options)
        studies, parts, warnings = found if isinstance(found, dict) else {"": found}, [], []
        for group, study in studies.items():
            warnings += [f"{group}: {w}" if group else w for w in study.estimate(level).warnings]
            parameters = {"file": str(copy), "options": options, "group": group, "level": level}
            notebook, failure = execute(
                library.FOLDER / library.FIELD_STUDY, parameters, {}, skip="lab-only"
            )
            if failure:
                raise InputError(f"the report failed at {failure}")
            heading = Markup("<h1>Population estimate: {}</h1>").format(
                printable(", ".join(filter(None, (name, group))))
            )
            parts += [heading, pages.body(notebook, with_code=False)]
    out.write_bytes(pages.render("field", title=printable(name), body=Markup("\n").join(parts)))
    return warnings
