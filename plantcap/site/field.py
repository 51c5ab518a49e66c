"""`plantcap report`: writing the page of the "Field study" notebook to a file."""

from hashlib import sha256
from pathlib import Path
from typing import Any

from plantcap.field.answer import Answer, Answers
from plantcap.files import write_whole
from plantcap.presentation.fieldwork import page
from plantcap.presentation.fieldwork.document import GENERATOR, document
from plantcap.validate import InputError

USUAL_NAME = Path("report.html")


def check_target(out: Path) -> None:
    """Refuse to write over anything but an earlier report."""
    if not out.parent.is_dir() or out.is_dir():
        raise InputError(f"cannot write {out}: --out needs a file in a folder that exists")
    if out.suffix.lower() in (".pdf", ".doc", ".docx", ".xlsx"):
        raise InputError(f"the report is a web page, so --out cannot be {out}; end it in .html")
    if not out.is_file():
        return
    with out.open("rb") as file:
        start = file.read(400)
        if start and GENERATOR.encode() not in start:
            raise InputError(f"{out} exists and is not a plantcap report; choose another --out")
        if b"<nav" in file.read():  # every page of a site has its menu, and no report has one
            raise InputError(
                f"{out} is a page of a `plantcap reproduce` site; choose another --out"
            )


def _study_tag(answer: Answer | Answers, options: dict[str, Any]) -> str:
    """It is the same only for the same bytes or counts, read in the same way."""
    origin = page.first_of(answer).study.origin
    identity = repr([origin.sha256, origin.recipe, options])
    return f'<meta name="study" content="{sha256(identity.encode()).hexdigest()}">'


def write_report(
    answer: Answer | Answers, out: Path, options: dict[str, Any], chosen: bool
) -> None:
    """Only a name that the user has `chosen` may replace the report of another study.

    If the write fails, an earlier report stays whole.
    """
    tag = _study_tag(answer, options)
    if not chosen and out.is_file() and tag.encode() not in out.read_bytes():
        raise InputError(
            f"{out} is the report of another study; give --out with a new name, or with this one "
            "to replace it"
        )
    content = document(page.title(answer), page.parts_of(answer, options), tag)
    if out.exists() and not out.is_file():  # such as /dev/stdout, which must not be replaced
        out.write_bytes(content)
    else:
        write_whole(out.resolve(), content)  # through a link, and not over it
