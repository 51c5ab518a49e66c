"""`plantcap reproduce`, `report` and `handouts`."""

import hashlib
import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from plantcap.presentation.report import library
from plantcap.presentation.report.execute import execute


def notebook(path, *code):
    cells = [
        new_markdown_cell(r"# A title" + "\n\n" + r"$x^2$ and $$\binom{a}{b}$$ and $$\left($$"),
        new_code_cell("size = 1\nlabel = 'a'", metadata={"tags": ["parameters"]}),
        *map(new_code_cell, code),
    ]
    nbformat.write(new_notebook(cells=cells), path)
    return path


def test_a_failure_is_named_and_the_others_finish(cli, tmp_path, broken_kernel):
    paths = [
        notebook(tmp_path / "bad.ipynb", "1 / 0"),
        notebook(tmp_path / "dead.ipynb", "import os; os._exit(1)"),
        notebook(tmp_path / "good.ipynb", "print(size * 2, repr(label))"),
    ]
    out = tmp_path / "site"
    status, _, errors = cli(
        "reproduce", *paths, "--out", out, "-p", "size", 21, "-p", "label", "0011"
    )
    assert status == 1
    assert "bad failed at cell 3 (1 / 0): ZeroDivisionError" in errors and "dead failed" in errors
    page = (out / "good.html").read_text()
    assert "42 &#39;0011&#39;" in page and "<math" in page and "<svg" in page
    assert "ZeroDivisionError" in (out / "index.html").read_text()


@pytest.mark.parametrize(
    ("name", "value", "message"), [("sise", 2, "'sise'"), ("size", "x", "'x'")]
)
def test_a_wrong_parameter_is_refused_before_anything_is_written(
    cli, tmp_path, name, value, message
):
    path = notebook(tmp_path / "a.ipynb")
    status, _, errors = cli("reproduce", path, "--out", tmp_path / "site", "-p", name, value)
    assert status == 2 and message in errors and not (tmp_path / "site").exists()


def test_a_kernel_that_dies_on_starting_gets_a_second_try(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os\nif not os.path.exists('tried'):\n    os.mkdir('tried')\n    os._exit(1)\n"
    )
    path = notebook(tmp_path / "one.ipynb", "6 * 7")
    done, failure = execute(path, {}, {"PYTHONPATH": str(tmp_path)})
    assert (tmp_path / "tried").exists() and not failure
    assert done.cells[-1].outputs[0].data["text/plain"] == "42"


def test_the_site_and_other_peoples_files(cli, tmp_path):
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures" / "mine.png").write_text("mine")
    for _ in range(2):
        assert cli("reproduce", "schnabel", "--out", tmp_path)[0] == 0
    assert (tmp_path / "figures" / "mine.png").read_text() == "mine"
    assert "160 printed cells in 2 tables" in (tmp_path / "index.html").read_text()
    assert r"\begin{tabular}" in (tmp_path / "tables" / "schnabel_1.tex").read_text()
    for page in ("index", "errata", "figures"):
        for link in re.findall(r'(?:href|src)="([^"#]+)', (tmp_path / f"{page}.html").read_text()):
            assert (tmp_path / link).is_file()
    page = (tmp_path / "21_schnabel_census.html").read_text()
    assert not re.search(r'<script|src="http|use the controls|\$\$', page)
    assert str(tmp_path) not in (tmp_path / "21_schnabel_census.ipynb").read_text()


def test_a_file_that_is_not_ours_is_not_overwritten(cli, tmp_path, examples):
    (tmp_path / "index.html").write_text("mine")
    assert cli("reproduce", "pond", "--out", tmp_path)[0] == 2
    assert (
        cli("report", examples / "simulated_matrix.csv", "--out", tmp_path / "index.html")[0] == 2
    )
    assert (tmp_path / "index.html").read_text() == "mine"


def test_a_web_page_is_not_saved_as_a_pdf(cli, tmp_path, examples):
    status, _, errors = cli("report", examples / "simulated_mark.inp", "--out", tmp_path / "r.pdf")
    assert status == 2 and "web page" in errors and not list(tmp_path.iterdir())


def test_a_field_report_keeps_the_users_text_as_text(cli, tmp_path):
    path = tmp_path / "<img src=x> $a$ \"'); 1 {{7*7}}.csv"
    nights = "<script>alert(1)</script>", r"$\bad{$", "<b>late"
    rows = [
        f"{tag},{night},<i>N" for night, tags in zip(nights, ("AB", "AC", "ACD")) for tag in tags
    ]
    path.write_text("\n".join(["tag,night,site", *rows]))
    before = path.read_bytes()
    status, _, errors = cli("report", path, "--by", "site", "--out", tmp_path / "out.html")
    assert status == 0 and "warning" in errors and path.read_bytes() == before
    page = (tmp_path / "out.html").read_text()
    assert not re.search("<script|<img src=x|<b>late|<i>N", page)
    assert "&lt;script&gt;" in page and "{{7*7}}" in page and "Warning" in page
    assert hashlib.sha256(before).hexdigest() in page and page.count("data:image/png") == 4


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("times,animals\n1,40\n2,9\n3,2\n", ["--continuous"]),
        ("caught,recaptured\n5,0\n6,0\n", []),
        ("ch,plant\n1,1\n1,0\n0,1\n", []),
    ],
    ids=["frequencies", "no recapture", "single survey"],
)
def test_a_field_report_on_thin_data(cli, tmp_path, text, flags):
    (tmp_path / "a.csv").write_text(text)
    status, _, errors = cli("report", tmp_path / "a.csv", *flags, "--out", tmp_path / "a.html")
    assert status == 0, errors
    assert (tmp_path / "a.html").read_text().count("data:image/png") == 4


def test_handouts_have_no_solutions_and_keep_edits(cli, tmp_path):
    (tmp_path / library.START).write_text("my edits")
    assert "left 1 existing" in cli("handouts", tmp_path)[1]
    assert (tmp_path / library.START).read_text() == "my edits"
    for path in library.bundled()[1:]:
        pairs = zip(library.load(path).cells, library.load(tmp_path / path.name).cells)
        blanked = [copy for cell, copy in pairs if library.tagged(cell, "solution")]
        assert 2 <= len(blanked) <= 4
        assert all(cell.source.startswith("# Your") and not cell.outputs for cell in blanked)
