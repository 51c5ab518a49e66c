"""Filters, pooling, several files, words in the tag column, the ledger, and recipes."""

import io
import shutil
import tomllib
from typing import get_type_hints

import openpyxl
import pandas as pd
import pytest

import plantcap as pc
from plantcap.field.api import ReadOptions
from plantcap.field.reading.options import DECLARED

MICE = (
    "date,species,tag,length|2014-05-28,PEMA,a1,250|2014-05-28,PELE,b1,120|2014-05-28,PEMA,a2,|"
    "2014-05-29,PEMA,a1,251|2014-05-29,BLBR,,90|2014-05-30,PELE,b1,260|2014-05-30,PEMA,a3,300|"
    "2014-06-20,PEMA,a2,249|2016-06-20,BLBR,c1,80"
)
FISH = "day,tag|1,101|1,102|1,103|1,104|2,101|2,TL|2,TL|2,105|2,|2,"


def text(rows):
    return rows.replace("|", "\n") + "\n"


def read(rows, **options):
    return pc.read(io.StringIO(text(rows)), **options)


def write(path, rows):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text(rows), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("options", "sizes"),
    [
        ({"where": "species=PEMA"}, (2, 1, 1, 1)),
        ({"where": ["species=pema,PELE", "date=2014-05-28..2014-05-30"]}, (3, 1, 2)),
        ({"where": ["species!=BLBR", "length>=250"]}, (1, 1, 2)),
        (
            {"drop": ["length<250"], "use": {"ignore": "species"}},
            (2, 1, 2),
        ),  # it keeps the unmeasured
        ({"drop": ["species=BLBR", "species=PEMA & date>2014-05-29"]}, (3, 1, 1)),
        ({"where": "species=PEMA", "pool": "month"}, (3, 1)),
        ({"where": "species=PEMA", "pool": "week"}, (3, 1)),
        ({"drop": "species=BLBR", "pool": "2014-05-28..2014-05-29,2014-05-30"}, (3, 2)),
    ],
    ids=str,
)
def test_rows_are_chosen_and_accounted_for(options, sizes):
    study = read(MICE, **options)
    rows = study.origin.rows
    assert study.sizes == sizes
    assert (rows["total"], rows["used"]) == (9, sum(sizes))
    assert sum(rows["left_out"].values()) == 9 - sum(sizes)
    assert not any("span" in doubt for doubt in study.origin.doubts)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "^the file holds several studies.*--where species=PEMA.*--by species"),
        ({"where": "taxon=PEMA"}, "no column 'taxon'; the columns are date, species"),
        ({"where": "species=MYGA"}, "leaves no row.*BLBR, PELE, PEMA"),
        ({"where": "__import__('os')"}, "is not a condition"),
        ({"where": "length>long"}, "cannot be compared"),
        ({"drop": "tag=", "pool": "2014-05-28..2014-05-30,2014-05-30"}, "overlap"),
        ({"drop": "tag=", "pool": "2014-05-28,2015-01-01..2015-02-01"}, "none of the occasions"),
    ],
    ids=str,
)
def test_refusals(options, words):
    with pytest.raises(pc.InputError, match=words):
        read(MICE, **options)


def test_numbered_occasions_that_were_left_out_leave_no_empty_ones():
    assert read("night,tag|1,a|2,b|3,a|3,c|4,a", where="night>=3").sizes == (2, 1)


def test_a_date_written_once_survives_the_loss_of_its_row():
    rows = "date,species,tag|2024-05-01,x,1|,y,2|,y,3|2024-05-02,x,1|,y,2|,y,4"
    assert read(rows, where="species=y").sizes == (2, 2)


def test_a_frequent_word_is_never_one_animal():
    with pytest.raises(pc.InputError, match=r"(?s)'TL'.*--tag-word TL=recapture"):
        read(FISH, untagged="unmarked")
    study = read(FISH, tag_words={"TL": "recapture", "blank": "unmarked"})
    assert (study.sizes, study.recaptures) == ((4, 6), 3)


def test_only_those_given_a_mark_are_at_large():
    rows = "run,clipped,recap|1,yes,no|1,yes,no|1,no,no|2,no,yes|2,no,no|2,no,no"
    assert read(rows, use={"marked": "clipped"}).sizes == (2, 3)


def test_files_are_stacked_by_header_and_an_error_names_its_file(tmp_path):
    first = write(tmp_path / "z.csv", "tag,sex|a1,F|a2,M|a3,F")
    second = write(tmp_path / "a.csv", "Sex,Tag|F,a1|M,a4")
    assert pc.read([first, second]).sizes == pc.read([first, second], pool="file").sizes == (3, 2)
    with pytest.raises(pc.InputError, match=r"line 3 of a\.csv"):
        pc.read([first, write(second, "Sex,Tag|F,a1|M,unknown")])
    with pytest.raises(pc.InputError, match="twice"):
        pc.read([first, first])


def test_sheets_and_frames_are_stacked_too(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in {"north": [(1, "a"), (2, "a")], "south": [(1, "b"), (3, "b")]}.items():
        sheet = book.create_sheet(title)
        for row in [("night", "tag"), *rows]:
            sheet.append(row)
    book.save(path := tmp_path / "a.xlsx")
    study = pc.read(path, sheet=["north", "south"], save_recipe=tmp_path / "a.toml")
    frames = list(pd.read_excel(path, ["north", "south"]).values())
    assert study.sizes == pc.read(tmp_path / "a.toml").sizes == pc.read(frames).sizes == (2, 1, 1)


def test_stray_cells_beside_a_table_are_ignored():
    study = read("night,tag,notes,,|1,a1,,,mean|1,a2,,17,|2,a1,wet,,12.5|2,a3,,,")
    assert study.sizes == (2, 2)


@pytest.mark.parametrize("header", ["# Session ID Occasion Trap", "#Session\tID\tOccasion\tTrap"])
def test_secr_s_header(header):
    sign = "\t" if "\t" in header else " "
    rows = "s 1 1 A1|s 2 1 A2|s 1 2 A3|s 3 3 A1".replace(" ", sign)
    assert read(f"# my study|{header}|{rows}").sizes == (2, 1, 1)


def test_a_matrix_is_pooled():
    assert read("id,y1,y2,y3|a,1,1,0|b,0,1,1|c,0,0,1", pool="y1..y2,y3").sizes == (2, 2)


@pytest.fixture
def recipe(tmp_path):
    data = write(tmp_path / "study" / "mice.csv", "A title|" + MICE)
    pc.read(data, where="species=PEMA", save_recipe=data.with_name("study.toml"))
    return data.with_name("study.toml")


def test_a_recipe_repeats_its_reading_after_a_move(recipe, tmp_path, cli_json):
    saved = tomllib.loads(recipe.read_text(encoding="utf-8"))
    assert (saved["layout"], saved["use"]["tag"], saved["files"][0]["header"]) == ("log", "tag", 2)
    moved = shutil.move(recipe.parent, tmp_path / "elsewhere") / recipe.name
    assert cli_json("estimate", moved)["data"]["sizes"] == [2, 1, 1, 1]
    assert pc.read(moved, pool="month").sizes == (3, 1)


def test_a_recipe_makes_no_guess_about_a_new_column(recipe):
    rows = [f"{row},{'dead' if i else 'fate'}" for i, row in enumerate(MICE.split("|"))]
    write(recipe.with_name("mice.csv"), "|".join(["A title", *rows]))
    assert pc.read(recipe).losses is None


def test_a_recipe_of_version_1_still_opens(tmp_path):
    write(tmp_path / "fish.csv", FISH)
    lines = (
        'version = 1|layout = "log"|guessed = ["layout"]|[use]|tag = "tag"|occasion = "day"|'
        '[tag_words]|TL = "recapture"|"" = "unmarked"|[[files]]|path = "fish.csv"|delimiter = ","|'
        "header = 1"
    )
    assert pc.read(write(tmp_path / "study.toml", lines)).sizes == (4, 6)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version = 1", "version = 2", "version 2"),
        ("version = 1", "version = 1\ncolour = 3", "'colour' is unknown"),
        ("header = 2", "heading = 2", "'heading' is unknown"),
        ("version = 1", "version = 1\nplants = 'many'", "plants"),
        ("version = 1", "version = ", "not a recipe"),
    ],
)
def test_a_bad_recipe_is_refused_by_name(recipe, old, new, words):
    recipe.write_text(recipe.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(pc.InputError, match=words):
        pc.read(recipe)


def test_a_recipe_overwrites_no_other_file(recipe):
    other = write(recipe.with_name("fish.csv"), "tag,day|a,1|a,2")
    for target in (recipe, other, write(recipe.with_name("pyproject.toml"), "[project]")):
        before = target.read_bytes()
        with pytest.raises(pc.InputError):
            pc.read(other, save_recipe=target)
        assert target.read_bytes() == before


def test_editors_are_told_of_every_option():
    assert {*get_type_hints(ReadOptions), "by", "over"} == {*DECLARED, "save_recipe"}
