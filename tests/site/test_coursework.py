"""`plantcap handouts`, with and without a roster, and what `plantcap lab` adds to its folders."""

import csv
import errno
import shutil
from pathlib import Path

import pandas as pd
import pytest
from test_report import contents

import plantcap as pc
from plantcap.site import lab, library
from plantcap.site.coursework import roster

STUDENTS = ["ada", "s1024", "Zoë Ng"]


@pytest.fixture
def hand_out(cli, tmp_path):
    def run(text, folder="class"):
        (tmp_path / "roster.csv").write_text(text, encoding="utf-8")
        return cli("handouts", tmp_path / folder, "--roster", tmp_path / "roster.csv")

    return run


def key(folder):
    with (folder / "key.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["id"]: row for row in csv.DictReader(file)}


def data(folder, student):
    return (folder / student / "captures.csv").read_bytes()


def test_each_student_has_their_own_data_and_the_key_fits_it(hand_out, tmp_path):
    assert hand_out("\n".join(["id", *STUDENTS]))[0] == 0
    folder = tmp_path / "class"
    assert len({data(folder, student) for student in STUDENTS}) == 3
    secret = (folder / "secret.txt").read_text(encoding="utf-8").strip()
    for student, row in key(folder).items():
        own = folder / student
        assert {path.name for path in own.iterdir()} == {"assignment.ipynb", "captures.csv"}
        assert secret not in (own / "assignment.ipynb").read_text(encoding="utf-8")
        assert not any(cell.get("outputs") for cell in library.load(own / library.ASSIGNMENT).cells)
        caught = pd.read_csv(own / "captures.csv", index_col="tag")
        assert int(row["q1_seen"]) == len(caught) <= int(row["true_N"])
        by_hand = pc.Schnabel(caught.sum().tolist()).estimate(len(caught))
        assert float(row["q3_estimate"]) == pytest.approx(by_hand.value, abs=0.051)
        assert int(row["q5_estimate"]) == pc.read(own / "captures.csv").estimate().recommended.value


def test_the_secret_makes_the_same_data_again_and_nothing_else_does(hand_out, tmp_path):
    folder = tmp_path / "class"
    hand_out("ada")
    first = data(folder, "ada")
    (folder / "ada" / "captures.csv").unlink()
    (folder / "ada" / "assignment.ipynb").write_text("my work", encoding="utf-8")
    assert hand_out("late\nada")[0] == 0
    assert data(folder, "ada") == first and list(key(folder)) == ["ada", "late"]
    assert (folder / "ada" / "assignment.ipynb").read_text(encoding="utf-8") == "my work"
    (folder / "late" / "captures.csv").write_bytes(first)
    _, said, errors = hand_out("late\nada")
    assert "Wrote 0 assignments" in said and "may not fit late," in errors
    hand_out("ada", "another")
    assert data(tmp_path / "another", "ada") != first
    (folder / "secret.txt").unlink()
    status, _, errors = hand_out("ada")
    assert status == 2 and "put the secret back" in errors


@pytest.fixture
def released_class(root, tmp_path):
    shutil.unpack_archive(root / "tests/system/released/class_3.zip", tmp_path / "class")
    return tmp_path / "class"


def test_a_class_from_the_last_release_goes_on(hand_out, released_class, monkeypatch):
    monkeypatch.setattr(pc, "__version__", "later")
    before, rows = contents(released_class), (released_class / "key.csv").read_bytes()
    (released_class / "ada" / "captures.csv").unlink()
    status, _, errors = hand_out("ada\ns1024\nlate")
    assert status == 0 and "rows from plantcap 0.1.0" in errors and "may not fit" not in errors
    del before[released_class / "key.csv"]
    assert before.items() <= contents(released_class).items()
    assert (released_class / "key.csv").read_bytes().startswith(rows)
    assert list(key(released_class)) == ["ada", "s1024", "late"]


@pytest.mark.parametrize("kept", [3, 40])
def test_half_a_row_in_the_key_is_made_whole(hand_out, released_class, kept):
    whole, text = key(released_class), (released_class / "key.csv").read_bytes()
    (released_class / "key.csv").write_bytes(text[: text.index(b"s1024") + kept])
    assert hand_out("ada\ns1024")[0] == 0
    mended = key(released_class)
    assert list(mended) == ["ada", "s1024"] and mended["ada"] == whole["ada"]
    for column in mended["s1024"].keys() - {
        "q5_estimate",
        "q5_lower",
        "q5_upper",
        "plantcap_version",
    }:
        assert mended["s1024"][column] == whole["s1024"][column]


def test_a_failed_write_hands_out_nothing(hand_out, released_class, monkeypatch):
    before, write = contents(released_class), Path.write_bytes

    def fail_in_the_key(file, content):
        write(file, content[:100])
        if b"true_N" in content:
            raise OSError(errno.EFBIG, "File too large")

    monkeypatch.setattr(Path, "write_bytes", fail_in_the_key)
    status, _, errors = hand_out("ada\nlate")
    assert status == 2 and "key.csv: File too large" in errors
    assert contents(released_class) == before


def test_plain_lab_opens_a_students_assignment(cli, released_class, monkeypatch):
    started = []
    monkeypatch.setattr("jupyterlab.labapp.LabApp.launch_instance", started.extend)
    monkeypatch.setattr("os.environ", dict(lab.os.environ))
    monkeypatch.chdir(released_class / "ada")
    assert cli("lab")[0] == 0
    assert f"--ServerApp.root_dir={Path.cwd()}" in started
    assert "--LabApp.default_url=/lab/tree/assignment.ipynb" in started
    assert Path(library.START).exists() and not has_solutions(Path())


@pytest.mark.parametrize(
    "ids", ["../out", "/out", "a/b", r"a\b", "..", "=1+1", "key.csv", "CON", "ada\nADA", ""]
)
def test_an_id_that_cannot_name_a_folder_is_refused_before_anything_is_written(
    hand_out, tmp_path, ids
):
    assert hand_out(f"id\n{ids}\n")[0] == 2
    assert [path.name for path in tmp_path.iterdir()] == ["roster.csv"]


@pytest.mark.parametrize(
    "text",
    [
        "Zoë  Ng\r\n\r\n007\r\n",
        "\ufeffID\nZoe\u0308 Ng\n007",
        "Class of 2026\n\nName;Student No.\nNg, Z;Zoë Ng\nBond, J;007\n;\n",
        "id\tUsername\n\tZoë Ng\n\t007\n",
        'name,id\n"Ng, Z",Zoë Ng\nname,id\n"Bond, J",007\n',
    ],
)
def test_a_roster_as_people_save_it(tmp_path, text):
    (tmp_path / "roster.csv").write_bytes(text.encode())
    assert roster.read(tmp_path / "roster.csv")[0] == ["Zoë Ng", "007"]


def has_solutions(folder):
    cells = (cell for path in folder.rglob("*.ipynb") for cell in library.load(path).cells)
    return any(library.tagged(cell, "solution") for cell in cells)


def test_lab_adds_no_solutions_to_a_folder_of_handouts(cli, hand_out, tmp_path, monkeypatch):
    monkeypatch.setattr(lab, "launch", lambda *_: None)
    cli("handouts", tmp_path / "some")
    for path in (tmp_path / "some").glob("*.ipynb"):
        if "pond" not in path.name:
            path.unlink()
    hand_out("ada")
    for folder, expected in [("some", False), ("class/ada", False), ("new", True)]:
        assert cli("lab", tmp_path / folder)[0] == 0
        assert (tmp_path / folder / library.START).exists()
        assert has_solutions(tmp_path / folder) == expected
