"""Filters, groups and layouts read a cell in one way, and put occasions in one order."""

import io
import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import plantcap as pc
from plantcap.cli.main import parser
from plantcap.cli.reading import read_study

HERE = Path(__file__).parent


@pytest.fixture
def run(monkeypatch):
    monkeypatch.chdir(HERE / "selected")
    return lambda words: read_study(parser().parse_args(["estimate", *shlex.split(words)]))


def read(text, **options):
    return pc.read(io.StringIO(text.replace("|", "\n")), **options)


@pytest.mark.parametrize(
    ("words", "sizes", "distinct", "plants"),
    [
        ("site_once.csv --drop site=B", (2, 2, 2), 3, 0),
        ("tag_007.csv --drop tag=007", (2, 3, 2), 4, 0),
        ("tag_17_digits.csv --drop tag=98512100123456781", (3, 3, 2), 4, 0),
        ("plot_1_10.csv --where plot=1.1", (2, 2, 1), 3, 0),
        ("ampersand.csv --drop 'sp=X&len<200'", (2, 3, 2), 3, 0),
        ("night_times.csv --day-starts 12:00 --where 'date<=2024-05-08'", (3, 2, 2), 4, 0),
        ("night_times.csv --where 'date<=2024-05-08 12:00'", (2, 2, 1), 4, 0),
        ("log_all_plants.csv --drop 'date>2024-05-08'", (11, 17, 10), 26, 15),
        ("plants_dropped.csv --pool 1,2", (3, 3), 3, 4),
        ("replaced_tag.csv --use 'tag=previous_tag|tag'", (22, 19, 14, 14, 13), 30, 0),
        ("replaced_tag.csv", (22, 19, 14, 14, 13), 30, 0),
        ("no_header_removal.csv --layout removal --use caught=1", (77, 50, 37, 20), 184, 0),
        ("no_header_counts.txt --occasions 5 --layout frequencies --use times=1", None, 53, 0),
    ],
)
def test_the_study(run, words, sizes, distinct, plants):
    study = run(words)
    assert (study.sizes, study.distinct, study.plants) == (sizes, distinct, plants)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("schnabel.csv --drop sample=2", "'2' was left out"),
        ("removal.csv --drop pass=2", "'2' was left out"),
        ("removal.csv --drop catch=31", "'2' was left out"),
        ("grown.toml", "now have night4"),
        ("w.toml", "now have Night 4"),
        ("dropped_row_crash.csv --untagged drop", "--by month"),
        ("counts_by_sample.csv --continuous", "--layout frequencies --use times=COLUMN"),
        ("samples_in_rows.csv", "--shape turned"),
    ],
)
def test_the_refusal(run, words, cause):
    with pytest.raises(pc.InputError, match=cause):
        run(words)


def sizes(groups):
    return [(label, study.sizes) for label, study in groups.items()]


def test_a_pass_with_no_row_caught_nothing(run):
    caught = dict(sizes(run("missing_zero_pass.csv --by species")))
    assert [caught[fish] for fish in ("dace", "loach", "eel")] == [(12, 0, 3), (9, 5, 0), (0, 3, 1)]
    short = read("site,pass,catch|A,1,30|A,2,12|A,3,4|B,1,20|B,2,8", by="site")["B"]
    assert short.sizes == (20, 8) and "--occasions 3" in short.origin.doubts[0]


def test_each_group_is_turned(run):
    groups = run("samples_in_rows.csv --by Treatment --shape turned")
    assert sizes(groups) == [("1", (3, 5, 6, 2, 2)), ("2", (6, 3, 3, 3, 2))]


def test_rows_that_were_imported_twice_are_no_recaptures(run):
    study = run("imported_twice.csv --continuous")
    assert (study.captures, study.distinct) == (45, 29)


def test_a_word_that_matches_no_tag_is_doubted(run):
    study = run("tag_words.csv --tag-word TLL=recapture --tag-word blank=unmarked")
    assert any("'TLL'" in doubt for doubt in study.origin.doubts)


def test_dates_and_months_make_a_series_in_order(run):
    assert list(run("over_months.csv --over month")) == ["May", "June", "July"]
    assert list(run("over_dates.csv --over session")) == ["28/04/2024", "15/05/2024", "02/06/2024"]


@pytest.mark.parametrize(
    "periods",
    [
        ["98", "99", "00"],
        ["Nov", "Dec", "Jan"],
        ["March", "May", "August"],
        ["spring", "summer", "autumn"],
        ["Autumn 2023", "Winter 2023", "Spring 2024"],
        ["May 2023", "Jun 2023", "May 2024"],
        ["first", "second", "third", "fourth"],
        ["Trip 9", "Trip 10", "Trip 11"],
    ],
    ids=" ".join,
)
def test_periods_have_their_own_order(periods):
    for as_filed in (periods, sorted(periods)):
        rows = "|".join(f"{period},{night},a" for period in as_filed for night in (1, 2))
        assert list(read(f"when,night,tag|{rows}", over="when")) == periods


def test_other_labels_keep_the_file_s_order_unless_they_are_mixed():
    assert read("tag,visit|a,wet|b,wet|a,dry").origin.occasion_names == ("wet", "dry")
    with pytest.raises(pc.InputError, match="no order of their own"):
        read("tag,visit|a,wet|a,dry|b,wet")


@pytest.mark.parametrize(
    ("text", "options", "caught"),
    [
        ("date,tag|29738.3,a|29738.5,b|29739.4,a|29740.25,b", {}, (2, 1, 1)),
        ("ch,plant|1,1|1,0|0,1", {}, (2,)),
        ("pass,catch|1,30|2,12||Estimate of N,123.4|s.e.,20.1", {}, (30, 12)),
        ("name,night|Ann Lee,1|Bo Li,1||Ann Lee,2|Cy Ng,2", {}, (2, 2)),
        ("occasion,tag|1,a|4000,a|4001,a|4002,b", {}, (1, 1, 1, 1)),
        ("# Session ID Occasion Trap|s 1 1 A # first|#s 9 1 A|s 2 1 B|s 1 2 A", {}, (2, 1)),
        ("#Session,ID,Occasion|s,1,1|#s,9,1|s,2,1|s,1,2", {}, (2, 1)),
        (
            "day,a,b,c,d|1,9,11,0,0|2,12,13,2,3",
            {"use": {"caught": "a+b", "recaptured": "c+d"}},
            (20, 25),
        ),
        ("sample_id,date,recap|S1,1,N|S2,1,N|S3,2,Y|S4,2,N|S5,2,N", {}, (2, 3)),
        ("tag,date|a,1|b,1|a,2|Total,3|Checked by the crew", {}, (2, 1)),
        ("day,tag,count|1,a,1|1,b,0|2,a,1|2,unmarked,14", {"untagged": "unmarked"}, (1, 15)),
    ],
)
def test_habits(text, options, caught):
    assert read(text, **options).sizes == caught


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("fish id,pass|1,1|2,1|3,1|4,2|5,3", "--layout removal"),
        ("pass,trout|1,30|2,12|3,4", "--use count=trout"),
        ("ch,freq|11,1.5|10,3", "not a whole number"),
        ("tag,date,year|a,2023-05-01,2023|a,2025-05-01,2025", "--use ignore=year"),
        ("day,tag|1.2,a|1.7,b|2.3,a", "no whole day"),
        ("day,caught,retaken|1,20,0|2,25,5|3,22,9", "--use recaptured=retaken"),
        (
            "gp,lab,urban,n|1,0,0,40|0,1,0,30|1,1,0,9|1,0,1,20|0,1,1,15",
            "nobody is in column 'urban'",
        ),
        ('night,tag,notes|1,a,"torn|1,b,|2,a,ear"', "line 2 has a quotation mark"),
    ],
)
def test_what_would_be_misread_is_refused(text, cause):
    with pytest.raises(pc.InputError, match=cause):
        read(text)


def test_the_manual_shows_the_real_refusal(examples, monkeypatch, cli):
    page = (HERE.parents[1] / "docs" / "input-files.md").read_text(encoding="utf-8")
    command, *shown = re.search(r"```text\n(.*?)```", page, re.DOTALL)[1].splitlines()
    monkeypatch.chdir(examples)
    status, _, refusal = cli(*command.split()[2:])
    assert status == 2 and set(shown) - {"  ..."} <= set(refusal.splitlines())


@pytest.mark.parametrize(
    ("header", "added"), [("id,6 May,7 May", "8 May"), ("id,gp,lab", "police")]
)
def test_a_recipe_names_a_column_that_was_added_since(tmp_path, header, added):
    data, recipe = tmp_path / "a.csv", tmp_path / "a.toml"
    data.write_text(f"{header}\na,1,1\nb,0,1\nc,1,0\n", encoding="utf-8")
    pc.read(data, save_recipe=recipe)
    data.write_text(f"{header},{added}\na,1,1,1\nb,0,1,1\nc,1,0,1\n", encoding="utf-8")
    try:
        said = " ".join(pc.read(recipe).origin.doubts)
    except pc.InputError as refusal:
        said = str(refusal)
    assert added in said


SAVED = json.loads((HERE / "recipes" / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", SAVED)
def test_a_recipe_as_the_release_saved_it(name):
    study = pc.read(HERE / "recipes" / name)
    assert {key: getattr(study, key) for key in SAVED[name]} == SAVED[name]


def bouts(*starts):
    """Two nights of captures after each of these leading cells, in which {} is the night."""
    caught = [(1, "A"), (1, "B"), (2, "A"), (2, "C")]
    return "|".join(f"{start.format(night)},{tag}" for start in starts for night, tag in caught)


@pytest.mark.parametrize(
    ("header", "starts", "periods"),
    [
        ("month,date", ["May,2024-05-1{}", "Jan,2024-01-1{}", "Sep,2023-09-1{}"], "Sep Jan May"),
        ("month,date", ["1,2024-01-1{}", "11,2023-11-1{}", "12,2023-12-1{}"], "11 12 1"),
        ("season,date", ["wet,2024-04-1{}", "dry,2023-09-1{}"], "dry wet"),
        ("month,year,night", ["2,2024,{}", "10,2024,{}", "11,2023,{}"], "11 2 10"),
        ("month,night", ["11,{}", "12,{}", "1,{}"], "11 12 1"),
        ("session,date", ["1,1{}/05/2024", "2,0{}/06/2024"], "1 2"),  # or November, then January
        ("month,night", ["7,{}", "6,{}"], "6 7"),
        ("year,date", ["2023,1{} June", "2024,1{} May"], "2023 2024"),
    ],
)
def test_periods_follow_the_calendar(header, starts, periods):
    series = read(f"{header},tag|{bouts(*starts)}", over=header.split(",")[0])
    assert list(series) == periods.split()


def test_each_years_seasons_are_in_that_years_order():
    rows = bouts("2023,autumn,{}", "2024,spring,{}", "2024,autumn,{}")
    series = read(f"year,season,night,tag|{rows}", by="year", over="season")
    assert list(series) == ["2023, autumn", "2024, spring", "2024, autumn"]


def test_two_field_seasons_are_not_one_study():
    text = f"date,tag|{bouts('2023-05-1{}', '2024-05-0{}')}"
    with pytest.raises(pc.InputError, match="date>=2024-05-01"):
        read(text)
    assert read(text, where="date>=2024-05-01").sizes == (2, 2)
    assert read(text, use={"occasion": "date", "ignore": "date"}).sizes == (2, 2, 2, 2)


@pytest.mark.parametrize("where", ["date=May 2024", "date<=May 2024", "date=Apr 2024..May 2024"])
def test_a_month_in_a_condition_is_the_whole_month(where):
    assert read(f"date,tag|{bouts('2024-05-0{}', '2024-06-0{}')}", where=where).sizes == (2, 2)


def test_a_qualified_header_still_names_the_species():
    with pytest.raises(pc.InputError, match="several studies"):
        read(f"Fish species,night,tag|{bouts('eel,{}', 'dace,{}')}")


def test_a_column_that_cites_other_tags_is_doubted():
    study = read("night,tag,Replaces|1,A1,|1,A2,|2,B1,A1|2,A2,|3,B1,|3,A3,")
    assert "tag=tag|Replaces" in study.origin.doubts[0]


def test_the_release_of_the_plants_is_doubted_as_an_occasion():
    text = "night,tag,plant|1,P1,1|1,P2,1|1,P3,1|2,P1,1|2,A,0|3,A,0|3,B,0"
    assert "their release" in read(text, plants=3).origin.doubts[0]
    assert not read(text, plants=3, drop="night=1").origin.doubts


def test_a_row_for_each_group_is_two_samples_though_the_first_has_no_recapture():
    sites = read("site,marked,caught,recaptured|A,10,8,0|B,12,9,3", by="site")
    assert [study.sizes for study in sites.values()] == [(10, 8), (12, 9)]


def test_turned_groups_account_for_their_turned_rows():
    text = "sample,site,a,b,c|1,X,1,1,0|2,X,1,0,0|1,Y,1,0,1|2,Y,1,1,0"
    rows = read(text, by="site", shape="turned").rows
    assert (rows["used"], rows["total"]) == (5, 6)


@pytest.mark.parametrize("name", ["dead", "plant"])
def test_a_recipe_doubts_a_new_column_of_losses_or_plants(tmp_path, name):
    data, recipe = tmp_path / "log.csv", tmp_path / "log.toml"
    data.write_text("night,tag\n1,A\n1,B\n2,A\n", encoding="utf-8")
    pc.read(data, save_recipe=recipe)
    assert not pc.read(recipe).origin.doubts
    data.write_text(f"night,tag,{name}\n1,A,\n1,B,yes\n2,A,\n", encoding="utf-8")
    assert f"leaves out {name}" in pc.read(recipe).origin.doubts[0]


@pytest.mark.parametrize("condition", [{"where": "sex=F"}, {"drop": "sex=M"}])
def test_a_condition_that_parts_an_individuals_rows_is_doubted(condition):
    first = "night,tag,sex|1,A,F|1,B,M|2,C,F"
    assert "recaptures were lost" in read(f"{first}|2,A,|2,B,", **condition).origin.doubts[0]
    assert not read(f"{first}|2,A,F|2,B,M", **condition).origin.doubts


def test_a_count_of_0_puts_nobody_in_a_second_group(tmp_path):
    path = tmp_path / "voles.inp"
    path.write_text(
        "/* A */ 11 1 0;\n/* B */ 10 1 0;\n/* C */ 11 0 1;\n/* D */ 01 0 1;\n", encoding="utf-8"
    )
    sentence = str(pc.read(path, groups=2, by="group").estimate())
    assert "is in two groups, which is in doubt" not in " ".join(sentence.split())


def test_an_empty_sheet_for_the_last_pass_is_doubted(tmp_path):
    path = tmp_path / "fish.xlsx"
    with pd.ExcelWriter(path) as book:
        for number, catch in enumerate([9, 4, 0], 1):
            fish = pd.DataFrame({"species": "trout", "length": range(90, 90 + catch)})
            fish.to_excel(book, sheet_name=f"Pass {number}", index=False)
    options = {"layout": "removal", "use": {"occasion": "sheet"}}
    assert "Pass 3" in pc.read(path, **options).origin.doubts[0]
    assert pc.read(path, occasions=3, **options).sizes == (9, 4, 0)
