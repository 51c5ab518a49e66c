"""One small study written in many ways, and the files that must be refused."""

import datetime
import io
import shlex

import openpyxl
import pandas as pd
import pytest

import plantcap as pc
from plantcap.field.reading import sources


def read(text, **options):
    return pc.read(io.StringIO(text.replace("|", "\n")), **options)


def log(*days):
    return "tag,date|A,{0}|B,{0}|A,{1}|C,{1}|A,{2}|D,{2}|C,{2}".format(*days)


# Four animals with histories 111, 100, 011 and 001.
SAME = {
    "bare matrix": ("1,1,1|1,0,0|0,1,1|0,0,1", {}),
    "spaces": ("1 1 1|1  0 0|0 1 1|0 0 1", {}),
    "bare with ids": ("a,1,1,1|b,1,0,0|c,0,1,1|d,0,0,1", {}),
    "bare with counts": ("1,1,1,1|1,0,0,1|0,1,1,1|0,0,1,1", {"use": {"count": "4"}}),
    "numbers as headers": ("id,1,2,3|a,1,1,1|b,1,0,0|c,0,1,1|d,0,0,1", {}),
    "covariates": ("y1,y2,y3,sex,weight|1,1,1,0,12|1,0,0,1,15|0,1,1,1,11|0,0,1,0,19", {}),
    "total": ("id,n,t1,t2,t3|a,3,1,1,1|b,1,1,0,0|c,2,0,1,1|d,1,0,0,1|Total,7,2,2,3", {}),
    "yes and no": ("Mon,Tue,Wed|yes,Yes,YES|yes,no,no|no,yes,yes|no,no,yes", {}),
    "true and false": (
        "a;b;c|TRUE;TRUE;TRUE|TRUE;FALSE;FALSE|FALSE;TRUE;TRUE|FALSE;FALSE;TRUE",
        {},
    ),
    "crosses": ("id,n1,n2,n3|a,x,x,X|b,x,,|c,,x,x|d,,,x", {}),
    "decimals": ("t1,t2,t3|1.0,1.0,1.0|1.0,0.0,0.0|0.0,1.0,1.0|0.0,0.0,1.0", {}),
    "exponents": (
        "1.0e+00 1.0e+00 1.0e+00|1.0e+00 0.0e+00 0.0e+00|0E+00 1E+00 1E+00|0E+00 0E+00 1E+00",
        {},
    ),
    "counts with exponents": ("n,m|2.00e+00,0.00e+00|2.00e+00,1.00e+00|3E+00,2E+00", {}),
    "dates as headers": ("id,1/5/24,2/5/24,3/5/24|a,1,1,1|b,1,0,0|c,0,1,1|d,0,0,1", {}),
    "chosen columns": ("y1,y2,y3,y4|1,1,1,1|1,0,0,1|0,1,1,0|0,0,1,0|0,0,0,1", {"columns": "y1-y3"}),
    "bare, last left out": ("1,1,1,0|1,0,0,1|0,1,1,0|0,0,1,1", {"columns": "1-3"}),
    "header words as data": (
        "tag,occ,note,x|A,1,seen,fish|B,1,dead,plant|A,2,,|C,2,,|A,3,,|D,3,,|C,3,,",
        {},
    ),
    "row names": ('"y1" "y2" "y3"|"1" 1 1 1|"2" 1 0 0|"3" 0 1 1|"4" 0 0 1', {}),
    "bare histories": ("111|100|011|001", {}),
    "stripped zeros": ("ch|111|100|11|1", {"occasions": 3}),
    "dots": ("ch|111|1..|.11|..1", {"marks": {".": 0}}),
    "inp": ("/* a title|on two lines */|111 1;|100 1 ;|011|1; /* C */ 001 1;|010 0;", {}),
    "inp groups": ("111 1 0 2.5;|100 0 1 3.5;|011 1 0 1.5;|001 0 1 2.0;", {"groups": 2}),
    "ISO dates": (log("2024-05-09", "2024-05-10", "2024-06-01"), {}),
    "times of day": (log("2024-05-09 21:15", "2024-05-10T03:00:00", "2024-06-01"), {}),
    "day first": (log("30/05/2024", "31/05/2024", "01/06/2024"), {}),
    "month first": (log("5/30/24", "5/31/24", "6/1/24"), {}),
    "either order": (log("01/02/2024", "02/02/2024", "03/02/2024"), {}),
    "stated order": (log("02/01/2024", "01/02/2024", "03/03/2024"), {"date_order": "dmy"}),
    "month names": (log("30 Apr 2024", "1-May-24", '"May 2, 2024"'), {}),
    "labels": (log("Night 8", "Night 9", "Night 10"), {"columns": "8-10"}),
    "tags as text": ("tag,day|7,1|007,1|7,2|12E345,2|7,3|07,3|12E345,3", {}),
    "repeats": (log(1, 2, 3) + "|A,3|A,3", {}),
    "untagged": (log(1, 2, 3) + "|NA,3", {"untagged": "drop"}),
    "named roles": (
        log(1, 2, 3).replace("tag,date", "who,w"),
        {"use": {"tag": "who", "occasion": "w"}},
    ),
    "R as returned": ("n,m,R|2,,2|2,1,2|3,2,", {}),
    "R as recaptured": ("C,R,M|2,0,0|2,1,2|3,2,3", {}),
    "unmarked and marked": ("day,unmarked,marked|1,2,0|2,1,1|3,1,2", {}),
    "new and recaptured": ("New,Recaps|2,|1,1|1,2", {}),
    "newly marked": ("catch,recaps,newmarks|2,0,2|2,1,1|3,2,0", {}),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_study(name):
    text, options = SAME[name]
    study = read(text, **options)
    assert (study.model, study.distinct, study.new) == (pc.Schnabel([2, 2, 3]), 4, (2, 1, 1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ch|111|11|1", "line 3.*leading zeros.*--occasions"),
        ("ch|0111|011|1000", "line 3.*fewer than 4"),
        ("ch|1.1E+16|101", "line 2.*spreadsheet"),
        ("ch|111|1.0", r"line 3.*'\.'.*--mark"),
        ("y1,y2|1,1|1,0|2,0", "line 4.*'2'.*--mark 2=1"),
        ("y1,y2|1,1|1,0|,1", "line 4.*blank"),
        ("111 1 0;|100 0 1;", "line 1.*--groups"),
        ("111 1;|100 1|011 1;", "line 2.*semicolon"),
        ("111 1;|100 1.5;", "line 2.*whole number"),
        ("/* a title */ stray|111 1;|100 1;|011 1;", "^line 1: a record"),
        ("ch,freq|11,1.23E+04", "line 2.*whole number"),
        ("/* open|111 1;", "line 1.*never closed"),
        (log("02/01/2024", "01/02/2024", "03/03/2024"), "line 2.*--date-order dmy"),
        (log("2024-05-09", "2024-05-10", "2024-13-45"), "line 6.*not a date"),
        (log(1, 2, 3) + "|,3", "(?s)line 9.*blank.*--untagged"),
        (log(1, 2, 3) + "|NA,3", "(?s)line 9.*'NA'.*--untagged"),
        (log(1, 2, 3) + "|Escaped,3", "(?s)line 9.*'Escaped'.*--untagged"),
        ("tag,date|A,2024-05-09|B,|A,2024-05-10", "line 3.*fill one in on every row"),
        (
            "Date,A1,A2,A3|2024-05-09,1,1,0|2024-05-10,1,0,1",
            "each row is an occasion.*--shape turned",
        ),
        ("id,A1,A2,A3|Night 1,1,1,0|Night 2,1,0,1", "each row is an occasion.*--shape turned"),
        ("caught,recaps,dead,returned|5,0,1,5|5,1,0,5", "line 2.*disagrees with column 'dead'"),
        (log(1, 2, 3) + "|1.2E+11,3", "line 9.*spreadsheet"),
        ("caught,recaptured|2,0|5,3", "occasion 2.*more than the 2 marks.*--plants"),
        ("caught,recaptured|9,0|2,3", "line 3.*more recaptures than were caught"),
        ("times,animals|1,40|2,9", "--occasions T, or --continuous"),
        ("y1,y2,plant|1,1,0|1,0,1", "never caught leave no row.*--plants"),
        ("tag,day,plant|A,1,0|A,2,0|B,2,1", "never caught leave no row.*--plants"),
        ("tag,day,dead|A,1,1|A,2,0|B,2,0", "line 2.*caught again"),
        ("id,y1,y2|a,1,1|a,1,0", "line 3.*earlier row"),
        ("session,tag,night|1,A,1|1,A,2|2,A,1", "--by session"),
        ("", "empty"),
        ("tag,date", "no data"),
        ("name,colour|Ann,red|Bo,blue", "headers do not say"),
        ("ch,freq|11,99999999999999", "above the limit"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(pc.InputError, match=message):
        read(text)


def test_repeats_are_merged_in_a_note_or_counted_in_continuous_time():
    text = log(1, 2, 3) + "|A,3|A,3"
    assert "Merged 2 repeats" in read(text).estimate().text()
    study = read(text, continuous=True)
    assert (study.model, study.distinct) == (pc.Continuous(9), 4)


def test_plants_by_column_by_list_and_by_number():
    expected = pc.Schnabel([2, 2, 3], plants=3), 2
    by_row = read("y1,y2,y3,plant|1,1,1,1|1,0,0,1|0,1,1,0|0,0,1,0|0,0,0,1")
    by_list = read(log(1, 2, 3), plant_tags=["A", "B", "Z"])
    by_number = read(log(1, 2, 3), plant_tags="A,B", plants=3)
    assert all((s.model, s.distinct) == expected for s in (by_row, by_list, by_number))
    with pytest.raises(pc.InputError, match="--plants is 1, but the data have 2"):
        read(log(1, 2, 3), plant_tags="A,B", plants=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"plant_tags": "a-b"}, "none of --plant-tags"),
        ({"columns": "1-2"}, "includes 'tag'.*count every column"),
        ({"columns": "2-4"}, "includes 'dead'.*count every column"),
        (
            {"use": {"returned": "kg"}, "layout": "matrix"},
            "--use returned= does not apply to a capture matrix",
        ),
    ],
)
def test_an_option_that_misses_its_mark_is_refused(options, message):
    with pytest.raises(pc.InputError, match=message):
        read("tag,dead,y1,y2,kg|a,0,1,1,3|b,0,1,0,4|c,0,0,1,3", **options)


@pytest.mark.parametrize(
    ("more", "options", "pair"),
    [
        ("|007,1|7,2", {}, "'007' and '7'"),
        ("|d,3", {}, "'D' and 'd', were read as one"),
        ("|P-1,1", {"plant_tags": "A,P1"}, "'P-1' and 'P1'"),
    ],
)
def test_tags_that_are_nearly_the_same_put_the_answer_in_doubt(more, options, pair):
    analysis = read(log(1, 2, 3) + more, **options).estimate()
    assert pair in analysis.warnings[0] and "in doubt" in analysis.text()
    assert not read(log(1, 2, 3) + "|007,1|070,2|0,3").origin.doubts


def test_plants_and_losses_are_found_by_their_words():
    text = "type,status,y1,y2|wild,dead,1,0|wild,alive,1,1|plant,alive,0,1|plant,alive,0,0"
    assert read(text).model == pc.Schnabel([2, 2], plants=2, losses=[1, 0])
    assert read(text, use={"plant": "", "lost": ""}).model == pc.Schnabel([2, 2])


def test_the_dead_in_a_schnabel_table_are_losses():
    study = read("Day,Caught,Recaps,Dead|1,35,0,10|2,30,8,|3,36,12,10|4,30,14,0")
    assert study.model == pc.Schnabel([35, 30, 36, 30], losses=[10, 0, 10, 0])


def test_an_empty_plant_column_does_not_mean_that_no_plant_was_caught():
    with pytest.raises(pc.InputError, match="'plant': a blank stands on every row"):
        read("y1,y2,plant|1,1,|1,0,", plants=5)
    assert read("y1,y2,plant|1,1,no|1,0,", plants=5).plants_seen == 0


@pytest.mark.parametrize("symbol", ["-", "?", "not sure", "$HOME", "2"])
def test_the_flag_that_a_refusal_suggests_can_be_typed(cli, cli_json, tmp_path, symbol):
    (path := tmp_path / "marks.csv").write_text(
        f"y1,y2\n1,1\n1,0\n0,1\n1,{symbol}\n", encoding="utf-8"
    )
    _, _, refusal = cli("estimate", path)
    flag = shlex.split(refusal.rpartition(" or ")[2])
    assert cli_json("estimate", path, *flag)["data"]["sizes"] == [3, 2]


def test_losses_are_not_netted_against_counts():
    study = read("110 3;|110 -1;|011 2;")
    assert (study.model, study.distinct) == (pc.Schnabel([4, 6, 2], losses=[0, 1, 0]), 6)


@pytest.mark.parametrize("length", [1, 17, 200])
@pytest.mark.parametrize("letter", "Aé")
def test_long_tags_late_in_a_file_are_not_cut_short(length, letter):
    early, tag = "|".join(f"{i},1" for i in range(1, 401)), letter * length
    study = read(f"tag,day|{early}|{tag}1,1|{tag}2,2|{tag}1,2")
    assert (study.model, study.distinct) == (pc.Schnabel([401, 2]), 402)


def test_counts_past_two_to_the_31():
    study = read("ch,freq|11,3000000000|10,1000000000|01,1000000000")
    assert (study.sizes, study.distinct) == ((4 * 10**9, 4 * 10**9), 5 * 10**9)


def test_groups():
    studies = read("site,tag,day|N,A,1|N,A,2|N,B,2|S,A,1|S,C,1|S,C,2", by="site")
    assert {site: study.sizes for site, study in studies.items()} == {"N": (1, 2), "S": (2, 1)}
    groups = read("11 2 0;|10 1 3;|01 0 4;", groups=2, by="group")
    assert [study.distinct for study in groups.values()] == [3, 7]


def test_a_workbook_with_dates_and_a_sheet_of_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the weather"])
    sheet = book.create_sheet("data")
    sheet.append(["Tag", "Date"])
    for tag, day in zip("ABACADC", (1, 1, 2, 2, 3, 3, 3)):
        sheet.append([tag, datetime.date(2024, 5, day)])
    book.save(tmp_path / "book.xlsx")
    assert pc.read(tmp_path / "book.xlsx").sizes == (2, 2, 3)
    with pytest.raises(pc.InputError, match=r"no sheet 'x'.*data"):
        pc.read(tmp_path / "book.xlsx", sheet="x")


def test_a_data_frame_is_left_unchanged(examples):
    frame = pd.read_csv(examples / "simulated_matrix.csv")
    before = frame.copy()
    assert pc.read(frame) == pc.read(examples / "simulated_matrix.csv")
    pd.testing.assert_frame_equal(frame, before)


def test_limits(monkeypatch, tmp_path):
    with pytest.raises(pc.TooLargeError, match="columns"):
        read(",".join("1" * 30_000))
    with pytest.raises(pc.InputError, match="cannot read"):
        pc.read(tmp_path)
    monkeypatch.setattr(sources, "MAX_BYTES", 10)
    with pytest.raises(pc.TooLargeError, match="limit"):
        read(log(1, 2, 3))
