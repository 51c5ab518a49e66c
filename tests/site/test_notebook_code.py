"""What makes a notebook a template, read from its code without running it."""

import ast
import dis
import re
from types import CodeType

import pytest

from plantcap.site import library

WITH_CODE = [
    path
    for path in library.bundled()
    if any(cell.cell_type == "code" for cell in library.load(path).cells)
]
each_notebook = pytest.mark.parametrize("path", WITH_CODE, ids=lambda path: path.stem)


def statements(path, leaving_out=()):
    cells = [cell for cell in library.load(path).cells if cell.cell_type == "code"]
    kept = [cell for cell in cells if not any(library.tagged(cell, tag) for tag in leaving_out)]
    return [statement for cell in kept for statement in ast.parse(cell.source).body]


def globals_in(code, action):
    """The notebook's own names that the code, or a function in it, will STORE or LOAD."""
    if not isinstance(code, CodeType):
        code = compile(ast.Module([code], []), "cell", "exec")
    wanted = (f"{action}_NAME", f"{action}_GLOBAL")
    names = {step.argval for step in dis.get_instructions(code) if step.opname in wanted}
    inner = (value for value in code.co_consts if isinstance(value, CodeType))
    return names.union(*(globals_in(function, action) for function in inner))


def rebound(parameters, code):
    return {name for each in code for name in globals_in(each, "STORE")} & set(parameters)


def unread(parameters, code):
    """A definition counts only if something that is shown needs it, directly or not."""
    definitions = [
        (globals_in(each, "STORE"), globals_in(each, "LOAD"))
        for each in code
        if isinstance(each, ast.Assign | ast.FunctionDef | ast.ClassDef)
    ]
    actions = (each for each in code if not isinstance(each, ast.Assign | ast.FunctionDef))
    needed = set().union(*(globals_in(each, "LOAD") for each in actions))
    for _ in definitions:
        needed.update(*(read for made, read in definitions if made & needed or not made))
    return set(parameters) - needed


def test_the_checks_see_a_loop_that_rebinds_and_a_parameter_that_goes_nowhere():
    source = "def f(N): return N * p\nfor R, sizes in x: show(f(R))\nunused = [t for t in seed]"
    parameters, code = ["N", "p", "sizes", "seed", "t"], ast.parse(source).body
    assert rebound(parameters, code) == {"sizes"}
    assert unread(parameters, code) == {"N", "sizes", "seed", "t"}


@each_notebook
def test_each_parameter_reaches_the_results(path):
    parameters = library.parameters(path)
    assert "out" in parameters
    assert not rebound(parameters, statements(path, ["parameters"]))
    argument = statements(path, ["parameters", "checks", "exercise", "solution"])
    assert not unread(parameters, argument)


@each_notebook
def test_the_folder_is_named_before_anything_is_saved(path):
    calls = re.compile(
        r"(?<![\w.])(save_to|show|show_estimators|compare|explore_table)\(|table\(.*name="
    )
    run = (each for each in statements(path) if not isinstance(each, ast.FunctionDef))
    assert next(filter(calls.search, map(ast.unparse, run))) == "save_to(out)"


@each_notebook
def test_only_documented_names_are_used(path, root):
    pages = [root / "README.md", *root.glob("docs/*.md")]
    text = "".join(p.read_text(encoding="utf-8") for p in pages if p.name != "contributing.md")
    code = " ".join(re.findall(r"```.*?```|`[^`]*`", text, re.DOTALL))
    documented = {"plantcap", *re.findall(r"\w+", code), *re.findall(r"plantcap[\w.]+", code)}
    used = set()
    for node in (node for each in statements(path) for node in ast.walk(each)):
        if isinstance(node, ast.ImportFrom) and is_library(node.module):
            used |= {node.module, *(alias.name for alias in node.names)}
        elif isinstance(node, ast.Import):
            used |= {alias.name for alias in node.names if is_library(alias.name)}
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "pc":
            used.add(node.attr)
    undocumented = sorted(used - documented)
    assert not undocumented


def is_library(module):
    return module.startswith("plantcap") and not module.startswith("plantcap.presentation")
