"""Where the notebooks are, and copies of them for a user to edit."""

import ast
from collections.abc import Sequence
from pathlib import Path

import nbformat
from nbformat import NotebookNode

import plantcap
from plantcap.files import is_taken, write_all
from plantcap.validate import InputError

_PACKAGE = Path(plantcap.__file__).parent
IN_CHECKOUT = not (_PACKAGE / "notebooks").is_dir()
FOLDER = (_PACKAGE.parent if IN_CHECKOUT else _PACKAGE) / "notebooks"
START, FIELD_STUDY = "00_start_here.ipynb", "31_field_study.ipynb"
GLOSSARY = "90_glossary"
ASSIGNMENT = "assignment.ipynb"
METADATA = {
    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
    "language_info": {"name": "python"},
}
_WIDGET = "application/vnd.jupyter.widget-view+json"
PAGES_OF_THE_SITE = ("index", "errata", "figures", "site-search")


def bundled() -> list[Path]:
    """The project's notebooks, in reading order."""
    return sorted(FOLDER.glob("*.ipynb"))


def examples() -> list[Path]:
    """The files that the notebooks read."""
    return sorted(path for path in FOLDER.glob("examples/*") if path.is_file())


def select(names: Sequence[str]) -> list[Path]:
    """Notebooks by path, by name or by a part of a name; all of them if none is named."""
    found = [path.resolve() for name in names for path in _named(name)]
    chosen = list(dict.fromkeys(found))
    pages = [*(path.stem for path in chosen), *PAGES_OF_THE_SITE]
    for page in pages:
        if pages.count(page) > 1:
            raise InputError(f"two pages of the report would be called {page!r}; rename one")
    return chosen or bundled()


def _named(name: str) -> list[Path]:
    if Path(name).is_file():
        return [Path(name)]
    if found := [path for path in bundled() if name in path.name]:
        return found
    choices = ", ".join(path.stem for path in bundled())
    raise InputError(f"there is no notebook {name!r}; choose from {choices}, or give a path")


def load(path: Path) -> NotebookNode:
    """Read a notebook."""
    try:
        return nbformat.read(path, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(f"{path.name} is not a Jupyter notebook") from error


def tagged(cell: NotebookNode, tag: str) -> bool:
    """Whether the cell carries this tag."""
    return tag in cell.metadata.get("tags", [])


def outputs(notebook: NotebookNode) -> list[NotebookNode]:
    """Those of every cell, in order."""
    return [output for cell in notebook.get("cells", []) for output in cell.get("outputs", [])]


def parameters(path: Path) -> dict[str, object]:
    """The names set in the notebook's parameters cell, with their defaults."""
    found: dict[str, object] = {}
    cells = [cell for cell in load(path).cells if tagged(cell, "parameters")]
    for line in (line for cell in cells for line in _statements(cell.source)):
        if isinstance(line, ast.Assign | ast.AnnAssign):
            target = line.targets[0] if isinstance(line, ast.Assign) else line.target
            found[ast.unparse(target)] = literal(ast.unparse(line.value or target))
    return found


def _statements(source: str) -> list[ast.stmt]:
    try:
        return ast.parse(source).body
    except SyntaxError as error:
        raise InputError(f"a parameters cell is not plain Python: {error.msg}") from error


def literal(text: str) -> object:
    """The Python value that the text spells, or else the text."""
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text


def without_solutions(notebook: NotebookNode) -> NotebookNode:
    """Drop the cells tagged "solution". Each exercise keeps its stub, its hint and its check."""
    notebook.cells = [cell for cell in notebook.cells if not tagged(cell, "solution")]
    return notebook


def drop_widgets(notebook: NotebookNode) -> None:
    """Remove the outputs' references to sliders, which end with their kernel."""
    for output in outputs(notebook):
        output.get("data", {}).pop(_WIDGET, None)


def holds_handouts(folder: Path) -> bool:
    """Whether a notebook in the folder was given out without its solutions."""
    return any(map(_is_handout, folder.glob("*.ipynb")))


def _is_handout(path: Path) -> bool:
    tags = _tags(path)
    if "solution" in tags:
        return False
    # The first release's handouts have no tags, and are known only by their names.
    return "exercise" in tags or "solution" in _tags(FOLDER / path.name)


def _tags(path: Path) -> set[str]:
    """Those of all the notebook's cells; none if it cannot be read."""
    try:
        return {tag for cell in load(path).cells for tag in cell.metadata.get("tags", [])}
    except (InputError, OSError):
        return set()


def copy_to(folder: Path, students: bool = False) -> tuple[int, int]:
    """Copy the notebooks and examples, leaving every existing file alone.

    Returns how many files were written and how many were kept.
    """
    sources = {folder / path.relative_to(FOLDER): path for path in [*bundled(), *examples()]}
    missing = [target for target in sources if not is_taken(target)]
    write_all({target: _content(sources[target], students) for target in missing})
    return len(missing), len(sources) - len(missing)


def _content(source: Path, students: bool) -> bytes:
    if students and source.suffix == ".ipynb":
        return (nbformat.writes(without_solutions(load(source))) + "\n").encode()
    return source.read_bytes()
