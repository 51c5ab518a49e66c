"""`plantcap reproduce` and `plantcap report`."""

import errno
import json
import re
import shutil
import sys
from base64 import b64decode
from html import unescape
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from plantcap.presentation.output import OUTPUT_VARIABLE
from plantcap.site import execute as execution
from plantcap.site import findings, library, record

slow = pytest.mark.slow

# A real table, filled in from print itself, so that it costs nothing and agrees until `off` is set.
TABLE = """
from plantcap.presentation import compare, sources
cells = sources.printed_cells("schnabel_1")
rows = [c | {c["statistic"]: float(c["printed"]) + off * (c is cells[0])} for c in cells]
compare("schnabel_1", rows)
"""


def execute(path, parameters, variables):
    return execution.Runner().execute(path, parameters, variables)


@pytest.fixture
def no_kernel(monkeypatch):
    """In place of running a notebook, take its saved outputs."""

    def saved(runner, path, parameters, variables, extension):
        done, figures = library.load(path), Path(variables[OUTPUT_VARIABLE], "figures")
        figures.mkdir()
        for output in library.outputs(done):
            if name := output.get("metadata", {}).get("plantcap", {}).get("figure"):
                (figures / f"{name}.png").write_bytes(b64decode(output.data["image/png"]))
        return done, ""

    monkeypatch.setattr(execution.Runner, "execute", saved)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def read(path):
    return path.read_text(encoding="utf-8")


def words(path):
    """What a reader sees on the page."""
    html = read(path).partition("<body>")[2]
    return " ".join(unescape(re.sub(r"<[^>]*>", "", html)).split())


def neighbours(path):
    return dict(re.findall(r'rel="(prev|next)" href="([^"]*)"', read(path)))


def dead_links(folder):
    dead = []
    for page in folder.glob("*.html"):
        for name, anchor in re.findall(
            r' (?:href|src)="(?!data:|http)([^"#]*)#?([^"]*)"', read(page)
        ):
            target = folder / unquote(name) if name else page
            ids = re.findall(r' id="([^"]*)"', read(target)) if anchor and target.is_file() else []
            if not target.is_file() or (anchor and unquote(anchor) not in map(unescape, ids)):
                dead.append((page.name, name, anchor))
    return dead


def notebook(path, *code, text=""):
    cells = [
        new_markdown_cell(r"# A title" + "\n\n" + r"$x^2$ and $$\binom{a}{b}$$ and $$\left($$"),
        new_code_cell(
            "size = 1\nlabel = 'a'\nseed = 1\noff = 0", metadata={"tags": ["parameters"]}
        ),
        *map(new_code_cell, code),
        new_markdown_cell(text),
    ]
    nbformat.write(new_notebook(cells=cells), path)
    return path


@slow
def test_a_failure_is_named_and_the_others_finish(cli, tmp_path, broken_kernel):
    paths = [
        notebook(tmp_path / "bad.ipynb", "1 / 0"),
        notebook(tmp_path / "dead.ipynb", "import os; os._exit(1)"),
        notebook(tmp_path / "good.ipynb", "print(size * 2, repr(label))", "raise SystemExit(0)"),
    ]
    out = tmp_path / "site"
    status, _, errors = cli(
        "reproduce", *paths, "--out", out, "-p", "size", 21, "-p", "label", "0011"
    )
    assert status == 1
    assert "bad failed at cell 3 (1 / 0): ZeroDivisionError" in errors
    assert (
        "dead failed at cell 3 (import os; os._exit(1)): Python stopped (exit status 1)" in errors
    )
    assert "good: done" in errors
    page = read(out / "good.html")
    assert "42 &#39;0011&#39;" in page and "<math" in page and "<svg" in page
    assert "ZeroDivisionError" in read(out / "index.html")


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("sise", 2, "'sise'"),
        ("size", "x", "'x'"),
        ("size", "25e-1", "'25e-1'"),
        ("size", "1e999", "'1e999'"),
    ],
)
def test_a_wrong_parameter_is_refused_before_anything_is_written(
    cli, tmp_path, name, value, message
):
    path = notebook(tmp_path / "a.ipynb")
    status, _, errors = cli("reproduce", path, "--out", tmp_path / "site", "-p", name, value)
    assert status == 2 and message in errors and not (tmp_path / "site").exists()


@slow
def test_a_kernel_that_dies_on_starting_gets_a_second_try(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os\nif not os.path.exists('tried'):\n    os.mkdir('tried')\n    os._exit(1)\n",
        encoding="utf-8",
    )
    path = notebook(tmp_path / "one.ipynb", "6 * 7")
    done, failure = execute(path, {}, {"PYTHONPATH": str(tmp_path)})
    assert (tmp_path / "tried").exists() and not failure
    assert done.cells[-2].outputs[0].data["text/plain"] == "42"


@slow
def test_a_kernel_that_cannot_start_says_why(tmp_path, capfd):
    (tmp_path / "ipykernel.py").write_text(
        "raise ImportError('a library is missing')", encoding="utf-8"
    )
    _, failure = execute(notebook(tmp_path / "a.ipynb"), {}, {"PYTHONPATH": str(tmp_path)})
    assert failure.startswith("its start: ") and failure.endswith("a library is missing")
    assert capfd.readouterr().err == ""


@slow
def test_a_cell_that_never_ends_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(execution, "CELL_TIMEOUT", 1)
    forever = "import threading; threading.Event().wait()"
    nbformat.write(new_notebook(cells=[new_code_cell(forever)]), tmp_path / "a.ipynb")
    _, failure = execute(tmp_path / "a.ipynb", {}, {})
    assert failure == f"cell 1 ({forever}): it was still running after 1 seconds"


@pytest.mark.skipif(sys.platform == "darwin", reason="Apple's BLAS does not report its threads")
@slow
def test_our_kernels_have_one_thread(tmp_path, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    code = "import numpy, threadpoolctl as t; max(i['num_threads'] for i in t.threadpool_info())"
    done, _ = execute(notebook(tmp_path / "a.ipynb", code), {}, {})
    assert done.cells[-2].outputs[0].data["text/plain"] == "1"


def test_a_whole_number_may_have_an_exponent(tmp_path):
    (given,) = record.parameters([notebook(tmp_path / "a.ipynb")], {"size": "1e5", "label": "1e5"})
    assert repr(given) == "{'size': 100000, 'label': '1e5'}"


@slow
def test_a_mismatch_is_shown_and_fails_the_run_but_not_the_notebook(cli, tmp_path):
    path, out = notebook(tmp_path / "a.ipynb", TABLE, "print('the', 'end')"), tmp_path / "site"
    status, _, errors = cli("reproduce", path, "--out", out, "-p", "off", 7, "-p", "seed", 2)
    assert status == 1 and "Table 1: a mismatch in 1 cell" in errors and "printed " in errors
    page, front = words(out / "a.html"), words(out / "index.html")
    assert "the end" in page and "has 1 mismatch with print" in page
    assert "Table 1 has 1 mismatch" in front and "103 exact" in front
    versions = f"numpy {record.versions()['numpy']}"
    for text in (page, front, read(out / "tables" / "schnabel_1.tex")):
        assert "seed = 2, off = 7" in text and "Seed 2" in text and versions in text
    beside = json.loads(read(out / "tables" / "schnabel_1.json"))
    assert beside["changed"] == {"seed": "2", "off": "7"} and dead_links(out) == []
    assert record.of_run(out / "a.ipynb", {})["changed"] == beside["changed"]  # if run again

    assert cli("reproduce", path, "--out", out, "-p", "seed", 1)[0] == 0
    front = words(out / "index.html")
    assert "seed =" not in front and "Seed 1" in front and "has 1 mismatch" not in front


@pytest.mark.parametrize("archive", ["report.zip", "report_2.zip", "report_3.zip"])
def test_a_folder_from_each_release_is_left_whole(cli, tmp_path, root, archive):
    out = tmp_path / "site"
    shutil.unpack_archive(root / "tests" / "system" / "released" / archive, out)
    before = contents(out)
    status, _, errors = cli("reproduce", "--out", out)
    assert status == 2 and "another version of plantcap" in errors and "--out" in errors
    assert contents(out) == before and "An empty panel" in words(out / "figures.html")


def test_later_runs_are_linked_in(cli, tmp_path, no_kernel):
    out = tmp_path / "site"
    first = notebook(tmp_path / "a.ipynb", text="See [a later page](b.ipynb).")
    assert cli("reproduce", first, notebook(tmp_path / "c.ipynb"), "--out", out)[0] == 0
    assert neighbours(out / "a.html") == {"prev": "index.html", "next": "c.html"}
    assert "See a later page." in read(out / "a.html") and dead_links(out) == []
    notebook(out / "a.ipynb", text="My own notes")
    assert cli("reproduce", notebook(tmp_path / "b.ipynb"), "--out", out)[0] == 0
    assert neighbours(out / "b.html") == {"prev": "a.html", "next": "c.html"}
    assert neighbours(out / "c.html") == {"prev": "b.html", "next": "errata.html"}
    assert '<a href="b.html">a later page' in read(out / "a.html")


def test_a_page_never_shows_another_notebooks_picture(cli, tmp_path, monkeypatch):
    def draw(runner, path, parameters, variables, extension):
        for kind in ("figures", "phone"):
            Path(variables[OUTPUT_VARIABLE], kind).mkdir()
            Path(variables[OUTPUT_VARIABLE], kind, "f.png").write_bytes(path.name.encode())
        about = {"plantcap": {"figure": "f", "caption": path.name}}
        output = nbformat.v4.new_output("display_data", {"image/png": "AAAA"}, metadata=about)
        return new_notebook(cells=[new_code_cell(outputs=[output])]), ""

    monkeypatch.setattr(execution.Runner, "execute", draw)
    for name, other in ("ab", "ba", "ab"):
        assert (
            cli("reproduce", notebook(tmp_path / f"{name}.ipynb"), "--out", tmp_path / "s")[0] == 0
        )
        stacked = [p.stem for p in tmp_path.glob("s/?.html") if "phone/f.png" in read(p)]
        assert stacked == [name] and f"{other}.ipynb" not in words(tmp_path / "s" / "figures.html")


def test_after_ctrl_c_the_finished_pages_stay_and_link_to_no_others(cli, tmp_path, monkeypatch):
    def interrupted(runner, task, paths, at_once):
        yield task(min(paths))
        raise KeyboardInterrupt

    monkeypatch.setattr(execution.Runner, "each", interrupted)
    monkeypatch.setattr(execution.Runner, "execute", lambda _, path, *__: (library.load(path), ""))
    paths = [notebook(tmp_path / f"{name}.ipynb", text="[b](b.ipynb)") for name in "ab"]
    assert cli("reproduce", *paths, "--out", tmp_path / "site")[0] == 130
    assert neighbours(tmp_path / "site" / "a.html")["next"] == "errata.html"
    assert dead_links(tmp_path / "site") == []


def test_an_edited_notebook_is_never_replaced(cli, tmp_path, no_kernel):
    path, out = notebook(tmp_path / "a.ipynb"), tmp_path / "site"
    assert cli("reproduce", path, "--out", out)[0] == 0
    copy = library.load(out / "a.ipynb")
    copy.cells[1].execution_count = 7  # running it is no edit
    nbformat.write(copy, out / "a.ipynb")
    assert cli("reproduce", path, "--out", out)[0] == 0
    edited = notebook(out / "a.ipynb", text="My own notes").read_bytes()
    assert cli("reproduce", out / "a.ipynb", "--out", out)[0] == 0
    assert "My own notes" in words(out / "a.html") and (out / "a.ipynb").read_bytes() == edited
    before = contents(out)
    status, _, errors = cli("reproduce", path, "--out", out)
    assert status == 2 and "a.ipynb has been edited" in errors and contents(out) == before


def test_a_failed_write_names_its_file_and_changes_nothing(cli, tmp_path, no_kernel, monkeypatch):
    path, out = notebook(tmp_path / "a.ipynb"), tmp_path / "site"
    assert cli("reproduce", path, "--out", out)[0] == 0
    before, write = contents(out), Path.write_bytes

    def fail_on_the_page(file, content):
        if b"<p>New words" in content:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(file, content)

    monkeypatch.setattr(Path, "write_bytes", fail_on_the_page)
    status, _, errors = cli("reproduce", notebook(path, text="New words"), "--out", out)
    assert status == 2 and f"{out / 'a.html'}: No space" in errors and contents(out) == before


@pytest.mark.parametrize("text", ["{", "[]", '{"format": 4, "files": {}, "notebooks": {"a": {}}}'])
def test_a_damaged_manifest_is_refused(cli, tmp_path, text):
    (tmp_path / ".plantcap-report.json").write_text(text, encoding="utf-8")
    status, _, errors = cli("reproduce", "pond", "--out", tmp_path)
    assert status == 2 and "damaged" in errors


@slow
def test_an_executed_notebook_runs_again_where_it_lies(cli, tmp_path, examples, monkeypatch):
    monkeypatch.chdir(examples)
    given = ["-p", "file", "simulated_removal.csv"]  # relative to the user's folder
    assert cli("reproduce", "field_study", *given, "--out", tmp_path)[0] == 0
    assert "The answer for simulated_removal.csv" in words(tmp_path / "31_field_study.html")
    assert execute(tmp_path / library.FIELD_STUDY, {}, {})[1] == ""


@pytest.mark.parametrize("finding", findings.listed(), ids=lambda finding: finding["title"])
def test_a_finding_has_its_claims_and_its_figure_in_the_saved_notebook(finding):
    saved = library.load(library.FOLDER / f"{finding['notebook']}.ipynb")
    quotes = findings.evidence(finding["notebook"], saved).get(finding["title"])
    assert quotes, "reword its `quotes` in findings.toml"
    assert quotes[0].startswith("✗") == (finding["kind"] == "failed")
    figures = [
        o.get("metadata", {}).get("plantcap", {}).get("figure") for o in library.outputs(saved)
    ]
    assert finding["figure"] in figures


def test_an_exercise_on_a_page_gives_nothing_away(cli, tmp_path, no_kernel):
    def cell(source, tag):
        output = nbformat.v4.new_output("stream", text=f"output of {tag}")
        return new_code_cell(source, metadata={"tags": [tag]}, outputs=[output])

    hint = new_markdown_cell(
        "<details><summary>Hint</summary>\n\nTry $x$.\n\n</details>", metadata={"tags": ["hint"]}
    )
    cells = [cell("key", "checks"), cell("stub", "exercise"), hint, cell("working", "solution")]
    nbformat.write(new_notebook(cells=cells), tmp_path / "a.ipynb")
    assert cli("reproduce", tmp_path / "a.ipynb", "--out", tmp_path)[0] == 0
    assert "Try" not in read(tmp_path / "site-search.html")
    html = read(tmp_path / "a.html").partition("<main>")[2]
    shown = re.sub(r"<details>.*?</details>", "", html, flags=re.DOTALL)
    assert shown.count("<pre") == 1 and "stub" in shown and "<math" not in shown
    assert "working" in html and "<math" in html and "key" not in html


@slow
def test_the_site_and_other_peoples_files(cli, tmp_path):
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures" / "mine.png").write_text("mine", encoding="utf-8")
    assert cli("reproduce", "schnabel", "--out", tmp_path)[0] == 0
    assert read(tmp_path / "figures" / "mine.png") == "mine"
    assert "160 printed cells in 2 tables" in words(tmp_path / "index.html")
    assert r"\begin{tabular}" in read(tmp_path / "tables" / "schnabel_1.tex")
    assert dead_links(tmp_path) == []
    front = words(tmp_path / "index.html")
    assert "partial report" in front and "Every parameter has its default value" in front
    assert "What held" in front and "What we add" not in front
    (tmp_path / "figures" / "schnabel_estimators.png").unlink()
    assert cli("reproduce", notebook(tmp_path / "figures" / "x.ipynb"), "--out", tmp_path)[0] == 0
    assert dead_links(tmp_path) == [] and "What held" not in words(tmp_path / "index.html")
    page = read(tmp_path / "21_schnabel_census.html")
    assert not re.search(r'<script|src="http|use the controls|\$\$', page)
    assert str(tmp_path) not in read(tmp_path / "21_schnabel_census.ipynb")


@slow
def test_a_live_table_follows_the_parameters(cli, tmp_path):
    assert cli("reproduce", "sequential", "-p", "N", 45, "--out", tmp_path)[0] == 0
    assert "\n45," in read(tmp_path / "tables" / "own_sequential_4_1.csv")


def test_a_file_that_is_not_ours_is_not_overwritten(cli, tmp_path, examples):
    (tmp_path / "index.html").write_text("mine", encoding="utf-8")
    assert cli("reproduce", "pond", "--out", tmp_path)[0] == 2
    assert (
        cli("report", examples / "simulated_matrix.csv", "--out", tmp_path / "index.html")[0] == 2
    )
    assert read(tmp_path / "index.html") == "mine"


def test_a_web_page_is_not_saved_as_a_pdf(cli, tmp_path, examples):
    status, _, errors = cli("report", examples / "simulated_mark.inp", "--out", tmp_path / "r.pdf")
    assert status == 2 and "web page" in errors and not list(tmp_path.iterdir())


@slow
def test_a_file_whose_name_is_not_text(cli, tmp_path, examples):
    path = tmp_path / "caf\udce9.csv"
    try:
        shutil.copyfile(examples / "simulated_schnabel.csv", path)
    except (OSError, UnicodeError):
        pytest.skip("this file system has no such names")
    status, _, errors = cli("report", path, "--out", tmp_path / "out.html")
    assert status == 0 and r"caf\xe9.csv" in read(tmp_path / "out.html"), errors
