import ast
import csv
import json
import os
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from itertools import chain

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

import plantcap
from plantcap.presentation import sources


@pytest.fixture(scope="module")
def project(root):
    return tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_the_conda_environment_agrees(root, project):
    environment = yaml.safe_load((root / "environment.yml").read_text(encoding="utf-8"))
    python, *conda, pip = environment["dependencies"]
    assert python.removeprefix("python=") in SpecifierSet(project["requires-python"])
    assert {*conda, *pip["pip"]} == {*project["dependencies"], "pip", "-e ."}


@pytest.fixture(scope="module")
def pins(root):
    lines = (root / "constraints.txt").read_text(encoding="utf-8").splitlines()[1:]
    return {canonicalize_name(name): pin for name, pin in (line.split("==") for line in lines)}


@pytest.fixture(scope="module")
def lowest(project):
    pairs = (text.split(">=") for text in project["dependencies"])
    return {canonicalize_name(name): version for name, version in pairs}


def test_every_dependency_is_pinned(project, pins):
    extras = [text for texts in project["optional-dependencies"].values() for text in texts]
    for needed in map(Requirement, project["dependencies"] + extras):
        assert pins[canonicalize_name(needed.name)] in needed.specifier


def test_the_citation_has_the_version(root):
    assert (
        yaml.safe_load((root / "CITATION.cff").read_text(encoding="utf-8"))["version"]
        == plantcap.__version__
    )


def nodes(root, *folders):
    """Every node of the code in these folders, with where it is."""
    for path in chain.from_iterable((root / folder).rglob("*.py") for folder in folders):
        for node in ast.walk(ast.parse(path.read_bytes())):
            yield f"{path.relative_to(root)}:{getattr(node, 'lineno', '')}", node


def test_every_import_is_declared(root, lowest):
    modules = set()
    for _, node in nodes(root, "plantcap"):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = (
                [node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]
            )
            modules |= {name.partition(".")[0] for name in names}
    homes = packages_distributions()
    others = modules - sys.stdlib_module_names - {"plantcap"}
    assert [m for m in others if not lowest.keys() & map(canonicalize_name, homes[m])] == []


def test_no_text_is_left_to_the_systems_encoding(root):
    """Windows would take cp1252. ruff finds only the calls whose object it knows to be a path."""

    def is_text(call):
        name = getattr(call.func, "attr", "")
        mode = ast.unparse(call.args[0]) if call.args else "'r'"
        opens_text = name == "open" and mode in ("'r'", "'w'", "'a'", "'x'")
        return opens_text or name in ("read_text", "write_text")

    calls = nodes(root, "plantcap", "tests", "benchmarks")
    assert [
        where
        for where, call in calls
        if isinstance(call, ast.Call) and is_text(call)
        if "encoding" not in (keyword.arg for keyword in call.keywords)
    ] == []


@pytest.fixture
def run(tmp_path, broken_kernel):
    """Run a program in an empty folder, with nothing of this checkout in its environment."""

    def run(*words):
        kept = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}
        done = subprocess.run(
            list(map(str, words)),
            cwd=tmp_path,
            env=kept | {"PYTHONIOENCODING": "utf-8"},
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout

    return run


@pytest.fixture
def programs(run, tmp_path):
    """The programs' folder of a new, empty environment."""
    run(sys.executable, "-m", "venv", "empty")
    return tmp_path / "empty" / ("Scripts" if os.name == "nt" else "bin")


def use(run, command, folder, *notebooks):
    """Each command but `lab`, as a new user would try it."""
    counts = "--sizes", "15,20,16,19,25,25", "--distinct", 38
    assert json.loads(run(command, "estimate", *counts, "--json"))["interval"]["upper"] == 40
    design = "--population", 100, "--occasions", 5, "--sample-size", 6, "--rmse", 0.4
    assert json.loads(run(command, "plan", *design, "--json"))["reached"]
    run(command, "reproduce", *notebooks, "--out", folder / "site")
    cells = (folder / "site/tables/schnabel_1.csv").read_text(encoding="utf-8").splitlines()
    assert [cell["status"] for cell in csv.DictReader(cells)] == ["exact"] * 104
    run(command, "handouts", folder)
    run(command, "report", folder / "examples/simulated_matrix.csv", "--out", folder / "a.html")
    assert "SHA-256" in (folder / "a.html").read_text(encoding="utf-8")


@pytest.mark.install
def test_an_installed_copy_works_anywhere(root, tmp_path, run, programs):
    run(sys.executable, "-m", "build", "--outdir", "dist", root)
    packages = [*tmp_path.glob("dist/*.whl"), *[f"git+{root.as_uri()}"] * (root / ".git").exists()]
    for i, source in enumerate(packages):
        run(programs / "pip", "uninstall", "--yes", "plantcap")
        run(programs / "pip", "install", "-c", root / "constraints.txt", source)
        use(run, programs / "plantcap", tmp_path / f"try{i}", "schnabel")


def compile_every_table(run, report):
    """Each on a page of its own, with no package. None may run over the margins."""
    tables = sorted(report.glob("tables/*.tex"))
    assert {table.stem for table in tables} >= set(sources.table_names())
    pages = [rf"\typeout{{TABLE {t.stem}}}\input{{{t.as_posix()}}}\clearpage" for t in tables]
    lines = [r"\documentclass{article}", r"\begin{document}", *pages, r"\end{document}"]
    (report / "all.tex").write_text("\n".join(lines), encoding="utf-8")
    log = run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", report / "all.tex")
    assert [part.split()[0] for part in log.split("TABLE ")[1:] if "Overfull" in part] == []


@pytest.mark.install
@pytest.mark.skipif(sys.version_info >= (3, 13), reason="the oldest NumPy has no wheel for it")
def test_the_lowest_declared_versions_work(root, tmp_path, run, programs, pins, lowest):
    """Jupyter's parts and matplotlib are then at Colab's versions."""
    # What we do not declare stays at its pinned, recent version, as on a user's machine.
    versions = pins | lowest
    del versions["widgetsnbextension"]  # each ipywidgets has its own
    lines = [f"{name}=={version}\n" for name, version in versions.items()]
    (tmp_path / "lowest.txt").write_text("".join(lines), encoding="utf-8")
    run(programs / "pip", "install", "-c", "lowest.txt", root, "pytest", "hypothesis")
    use(run, programs / "plantcap", tmp_path / "try")  # the whole report
    # The report reads few files, and the reader leans hardest on NumPy's and pandas's details.
    tests = [root / "tests" / "system" / "test_cli.py", root / "tests" / "reading"]
    run(
        programs / "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        f"--confcutdir={root / 'tests'}",
        *tests,
    )
    if shutil.which("pdflatex") or os.environ.get("CI"):
        compile_every_table(run, tmp_path / "try" / "site")
