"""How a notebook is run: its parameters, and the record that goes with its results."""

import platform
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import plantcap
from plantcap.site import library
from plantcap.validate import InputError

_BEAR_ON_RESULTS = ("python-flint", "numpy", "scipy", "pandas", "matplotlib")
Record = dict[str, Any]


def _typed(name: str, text: str, default: object) -> object:
    """A -p value, as the same kind of thing as the parameter's default."""
    if name == "file" and Path(text).is_file():
        return str(Path(text).resolve())  # the notebook runs in its own folder, not the user's
    value = text if isinstance(default, str) else library.literal(text)
    if type(default) is int and isinstance(value, float) and value.is_integer():
        value = int(value)  # 1e5
    kinds = {float: (int, float), list: (list, tuple)}.get(type(default), (type(default),))
    if default is not None and type(value) not in kinds:
        raise InputError(f"parameter {name} takes a value like {default!r}, not {text!r}")
    return value


def parameters(paths: list[Path], given: dict[str, str]) -> list[dict[str, object]]:
    """For each notebook, those of the given parameters that it has."""
    defaults = [library.parameters(path) for path in paths]
    known = sorted({name for notebook in defaults for name in notebook})
    for name in given:
        if name == "out" and any(path.parent == library.FOLDER for path in paths):
            raise InputError(
                "a report keeps its own tables and figures; name its folder with --out"
            )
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


@cache
def versions() -> dict[str, str]:
    """The versions of what bears on the numbers and the pictures."""
    ours = {"plantcap": plantcap.__version__, "Python": platform.python_version()}
    return ours | {name: version(name) for name in _BEAR_ON_RESULTS}


def _injected(path: Path) -> dict[str, object]:
    """What an earlier run set in an executed copy. It holds until a run sets something else."""
    cells = (c for c in library.load(path).cells if library.tagged(c, "injected-parameters"))
    lines = re.findall(r"^(\w+) = (.*)", "\n".join(cell.source for cell in cells), re.MULTILINE)
    return {name: library.literal(text) for name, text in lines}


def of_run(path: Path, given: dict[str, object]) -> Record:
    """The record of one run. A copy of one of our notebooks is set against the original."""
    original = library.FOLDER / path.name
    usual = library.parameters(original if original.is_file() else path)
    used = library.parameters(path) | (given or _injected(path))
    return {
        "seed": repr(used["seed"]) if "seed" in used else None,
        "changed": {name: repr(value) for name, value in used.items() if usual.get(name) != value},
        "own_copy": path.resolve() != original.resolve(),
        "versions": versions(),
    }


def changes(record: Record) -> str:
    """What sets the run apart from the default one; "" if nothing does."""
    words = [f"{name} = {value}" for name, value in record["changed"].items()]
    if record["own_copy"]:
        words.append("your own notebook")
    return ", ".join(words)


def software(record: Record) -> str:
    """The versions, in words."""
    return ", ".join(f"{name} {number}" for name, number in record["versions"].items())


def sentence(record: Record) -> str:
    """The whole record, in words."""
    settings = (
        f"Not the default run: {changes(record)}" if changes(record) else "Default parameters"
    )
    seed = f" Seed {record['seed']}." if record["seed"] else ""
    return f"{settings}.{seed} Made with {software(record)}."
