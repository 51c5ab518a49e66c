"""The page about one capture file: as `plantcap report` writes it, and as the upload panel."""

import hashlib
import html
import io
import math
import os
import re

import numpy as np
import pytest

import plantcap as pc
from plantcap.cli.reading import flag
from plantcap.field.survey import street_count
from plantcap.field.wording.document import as_html
from plantcap.models import Interval
from plantcap.presentation.fieldwork.page import parts_of
from plantcap.presentation.fieldwork.picture import Picture
from plantcap.presentation.plots import answers_plot
from plantcap.presentation.plots.captures import frequencies_plot
from plantcap.presentation.plots.narrow import Row, intervals_plot

LISTS = "a,b,c,freq\n1,0,0,60\n0,1,0,50\n0,0,1,55\n1,1,0,14\n1,0,1,12\n0,1,1,13\n1,1,1,9\n"
STREETS = "city,plants,interviewed,yes,maybe,no,census_count\nA,40,20,6,5,9,130\nB,30,12,8,4,6,90\n"
LOSSES = "ch,freq\n100,20\n010,18\n001,22\n110,6\n101,5\n011,7\n111,3\n100,-4\n110,-2\n"
ANSWERS, FIT = "field_answers", "field_frequencies"

# name: an example or a file's text, the options, and the pictures that follow the first sentence
KINDS = {
    "matrix": ("simulated_matrix.csv", {}, [ANSWERS, FIT]),
    "log": ("simulated_log.csv", {"plants": 15, "effort": "1,2,1,2,2,1"}, [ANSWERS, FIT]),
    "table": ("simulated_schnabel.csv", {}, [ANSWERS]),
    "frequencies": ("simulated_frequencies.csv", {"occasions": 6}, [ANSWERS, FIT]),
    "continuous": ("times,animals\n1,400\n2,90\n3,20\n", {"continuous": True}, [ANSWERS, FIT]),
    "covariates": (
        "simulated_covariates.csv",
        {"covariates": "weight,sex"},
        [ANSWERS, FIT, "field_covariate_1", "field_covariate_2"],
    ),
    "losses": (LOSSES, {}, [ANSWERS, FIT]),
    "two samples": ("ch,freq\n10,30\n01,25\n11,12\n", {}, [ANSWERS]),
    "removal": ("simulated_removal.csv", {}, [ANSWERS, "field_depletion"]),
    "no fall": ("pass,catch\n1,20\n2,31\n3,24\n", {}, ["field_depletion"]),
    "lists": (LISTS, {"lists": True}, [ANSWERS, FIT]),
    "streets": (STREETS, {"by": "city"}, ["field_groups"]),
    "no recapture": ("caught,recaptured\n5,0\n6,0\n", {}, []),
    "single survey": (
        "plants,interviewed,yes,maybe,no,census_count\n20,0,9,0,11,50\n",
        {},
        [ANSWERS],
    ),
}


def words(page):
    page = re.sub(r"(?s)<head>.*</head>|<style>.*?</style>", "", page)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


@pytest.fixture
def report(cli, tmp_path):
    def write(path, *flags):
        status, _, errors = cli("report", path, *flags, "--out", tmp_path / "out.html")
        assert status == 0, errors
        return (tmp_path / "out.html").read_text(encoding="utf-8")

    return write


def saved(tmp_path, text, name="a.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_study_leads_with_its_answer(kind, report, examples, tmp_path, cli_json):
    source, options, pictures = KINDS[kind]
    path = saved(tmp_path, source) if "\n" in source else examples / source
    flags = [w for name, v in options.items() for w in (flag(name), v)[: 1 if v is True else 2]]
    told = cli_json("estimate", path, *flags)
    sentence = told.get("recommended", told.get("total"))["sentence"]
    text = words(report(path, *flags))
    assert text.startswith(f"Population estimate: {path.name} {sentence}")
    assert all(" ".join(warning.split()) in text for warning in told.get("warnings", []))
    parts = parts_of(pc.read(path, **options).estimate(), options)
    names = [part.name for part in parts if isinstance(part, Picture)]
    assert names[: len(pictures)] == pictures and (pictures or not names)


def test_lists_get_their_models_and_no_word_of_time_or_traps(report, tmp_path):
    text = words(report(saved(tmp_path, LISTS), "--lists"))
    assert "Log-linear models" in text and "on no other" in text
    assert not re.findall(r"(?i)\b(?:occasion|trap|time\b|night|recaptur|first capture)\w*", text)


def test_assumptions_reach_the_report(report, examples):
    path = examples / "simulated_matrix.csv"
    stated = ["no-response,equal-catchability", "plants-like-targets"]
    text = words(report(path, "--assume", stated[0], "--assume", stated[1], "--level", 0.9))
    lower, upper = pc.read(path).estimate(0.9).interval()
    assert f"between {lower} and {upper}, with 90% confidence" in text
    assert "assume: no-response, equal-catchability, plants-like-targets" in text


def test_groups_start_with_the_total_and_name_the_refused(report, tmp_path):
    rows = [f"{site},{ch},{n}" for site in "NS" for ch, n in [("10", 30), ("01", 25), ("11", 12)]]
    path = saved(tmp_path, "\n".join(["site,ch,freq", *rows, "W,00,1"]))
    text = words(report(path, "--by", "site"))
    order = [
        "in the 2 groups that could be",
        "W: not estimated",
        "Each group",
        "site: N",
        "site: S",
    ]
    places = [text.index(phrase) for phrase in order]
    assert places == sorted(places)


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no such file name")
def test_the_users_text_stays_text(report, tmp_path):
    nights = "<script>alert(1)</script>", r"$\bad{$", "<b>late"
    rows = [
        f"{tag},{night},<i>N$\\x{{$,$\\{'ab'[tag in 'AC']}{{$"
        for night, tags in zip(nights, ("AB", "ACD", "ABCE"))
        for tag in tags
    ]
    text = "\n".join(["tag,night,site,$\\kind{$", *rows])
    path = saved(tmp_path, text, "<img src=x> $a$ \"'); 1 {{7*7}}.csv")
    page = report(path, "--by", "site", "--covariates", "$\\kind{$")
    assert not re.search("<script|<img src=x|<b>late|<i>N", page)
    assert "&lt;script&gt;" in page and "{{7*7}}" in page and "The covariates" in page
    assert hashlib.sha256(text.encode()).hexdigest() in page


def test_the_answers_are_drawn_where_the_text_puts_them(examples):
    answer = pc.read(examples / "simulated_matrix.csv").estimate()
    bars = [line.get_xdata() for line in answers_plot(answer).lines]
    expected = answer.recommended.interval, answer.interval(), answer.plants_alone.interval
    assert [list(x) for x in bars if len(x) == 2] == [list(interval) for interval in expected]
    street = street_count(19, found=9, others=41, unsure=2, interviewed=5).estimate()
    dots = [line.get_xdata()[0] for line in answers_plot(street).lines if line.get_marker() == "o"]
    assert dots == [street.recommended.value, 65, 82]


def test_the_fitted_frequencies_stand_against_the_observed(examples):
    answer = pc.read(examples / "simulated_matrix.csv").estimate()
    ax = frequencies_plot(answer)
    assert [bar.get_height() for bar in ax.patches] == [26, 16, 4, 0]
    assert [np.sum(line.get_ydata()) for line in ax.lines] == pytest.approx([46, 46])


def test_a_grouped_report_says_which_group_used_which_estimator(report, tmp_path):
    path = saved(tmp_path, STREETS.replace("8,4,6,90", "8,0,10,90"))
    text = words(report(path, "--by", "city", "--assume", "unsure-at-random"))
    methods = text[text.index("Methods") : text.index("Each group city")]
    assert re.search("A: [^:]*street-count model.*B: [^:]*Pathak", methods)
    assert "by: city;" in methods


def test_no_report_of_another_study_is_replaced_unasked(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, path = tmp_path / "report.html", saved(tmp_path, "caught,recaptured\n5,0\n6,0\n")
    assert cli("report", path)[0] == cli("report", path, "--level", 0.9)[0] == 0
    first = page.read_bytes()
    saved(tmp_path, "caught,recaptured\n5,0\n7,0\n")
    for other in ([path], ["--sightings", 9, "--distinct", 9]):
        status, _, errors = cli("report", *other)
        assert status == 2 and "another study" in errors and page.read_bytes() == first
    assert cli("report", path, "--out", page)[0] == 0 and page.read_bytes() != first


def test_a_street_count_s_pictures_agree_with_its_text_and_name_their_city():
    counts = "city,plants,interviewed,yes,maybe,no,census_count\nA,13,2,0,5,6,11\nB,58,41,6,5,6,109"
    parts = parts_of(pc.read(io.StringIO(counts), by="city").estimate(), {})
    assert "<figcaption>city: A. " in as_html(parts)
    answer = pc.read(io.StringIO(counts), by="city").estimate()["B"]
    (label,) = answers_plot(answer).get_legend_handles_labels()[1]
    assert label == "57 or more of the 62 others counted were not plants" and label in answer.text()


@pytest.mark.parametrize(("upper", "has_arrow"), [(120, False), (math.inf, True)])
def test_a_caption_speaks_of_an_arrow_only_if_one_is_drawn(upper, has_arrow):
    rows = [Row("a", 100, Interval(90, upper, 0.95, "exact"))]
    picture = Picture(lambda: intervals_plot("", rows), "name", "Bars.")
    assert ("arrow" in picture.text) == has_arrow
