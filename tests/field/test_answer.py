"""What a user is told: the recommended answer, its assumptions, its words and its JSON."""

import io
import json
import math
import re
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from matplotlib.figure import Figure
from simulated import some_study

import plantcap as pc
from plantcap.field.answer import Answer
from plantcap.field.checks import Check
from plantcap.field.data.study import Covariate, Origin
from plantcap.field.study import Strata, Study
from plantcap.field.survey import street_count
from plantcap.field.total import total

FAULTS = "no-response", "equal-catchability", "plants-like-targets"


def study(N=150, R=0, **design):
    return some_study(np.random.default_rng(0), N, R, **design)


def read(text, **options):
    return pc.read(io.StringIO(text), **options)


def assert_every_output_agrees(answer):
    """Return the sentence, once the JSON, the frame and the picture are seen to say the same."""
    best = json.loads(json.dumps(answer.to_dict(), allow_nan=False))["recommended"]
    sentence, row = answer.text().splitlines()[0], answer.to_frame().iloc[0]
    lower, upper = best["interval"]["lower"], best["interval"]["upper"]
    label = answer.plot(Figure().subplots()).texts[0].get_text()
    assert sentence == best["sentence"] == row["sentence"] and "cautious" not in best
    assert (row["lower"], row["upper"]) == (lower, upper or math.inf)
    if best["estimate"] is None:
        assert math.isnan(row["estimate"]) and upper is None and f" {lower:,} " in sentence
        assert label.endswith(f"{lower:,} or more")
    else:
        assert row["estimate"] == best["estimate"] and f"{lower:,} and {upper:,}," in sentence
        assert label.endswith(f"({lower:,} to {upper:,})")
    return sentence


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"R": 30, "loss": 0.1},
        {"layout": "frequencies"},
        {"layout": "continuous", "R": 9},
        {"layout": "table"},
        {"layout": "table", "R": 30},
        {"p": [0.4] * 2},
        {"p": [0.4] * 3, "loss": 1},
        {"p": [0.01] * 2},
    ],
    ids=str,
)
def test_one_interval_with_no_condition_for_every_kind_of_data(design):
    answer = study(**design).estimate()
    assert assert_every_output_agrees(answer).startswith("There were")
    assert answer.recommended.assumes == ("closure",)


def test_the_textbook_s_answer_is_on_the_next_line_with_its_condition():
    text = Study(pc.Schnabel([412, 380]), 521).estimate().text()
    line = " ".join(text.split("\n\n")[1].split())
    assert line.startswith(f"Chapman's estimate {413 * 381 / 272 - 1:.2f}, ")
    assert "558 to 602. It assumes" in line and "all were equally catchable" in line


@pytest.mark.parametrize(
    ("data", "assume", "condition"),
    [
        (street_count(20, 16, 37), (), "plants were as likely to be counted as targets"),
        (street_count(58, 47, 62, 5, 41), "unsure-at-random", "unsure at random"),
        (study(), "no-response", "being caught changed nobody's chances"),
    ],
    ids=["survey", "street", "stated"],
)
def test_a_condition_is_inside_the_sentence(data, assume, condition):
    sentence = assert_every_output_agrees(data.estimate(assume=assume))
    assert re.match(f"If .*{condition}.*, there were", sentence)


def test_where_no_size_should_be_quoted_no_output_gives_one(monkeypatch):
    monkeypatch.setattr(Answer, "extrapolates", True)
    data = study(2000, p=[0.25] * 7, turnover=0.5)
    answer = data.estimate()
    assert assert_every_output_agrees(answer).startswith("No size should be quoted")
    assert answer.recommended.value is None and "estimate " not in answer.text()
    assert Strata({"a": data, "b": study()}, ["site"], {}).estimate().total.value is None


def test_assumptions_switch_off_their_terms():
    data = study(R=30)
    free, some = data.estimate().recommended, data.estimate(assume=["no-response"]).recommended
    assert some.evidence["response"] is None and some.assumes == ("closure", "no-response")
    assert some.interval.upper - some.interval.lower < free.interval.upper - free.interval.lower
    everything = data.estimate(assume=",".join(FAULTS))
    assert everything.recommended.interval == everything.interval() == data.estimate().interval()
    with pytest.raises(pc.InputError, match=r"equal-catchability.*'equal'"):
        data.estimate(assume="equal")


@pytest.mark.parametrize(
    ("fault", "words", "denied"),
    [
        ({"sigma": 1.2}, "easier to catch than others", "equal-catchability"),
        ({"response": 0.3, "R": 200}, "Once caught, individuals were harder", "no-response"),
        ({"response": 3}, "Once caught, individuals were easier", "no-response"),
        ({"K": 2.5, "R": 300}, "Plants were easier", "plants-like-targets"),
        ({"omega": 0.4, "R": 600}, "% could not be caught", "equal-catchability"),
    ],
    ids=str,
)
def test_a_fault_is_allowed_for_and_is_a_warning_only_if_assumed_away(fault, words, denied):
    data = study(2000, p=[0.25] * 7, **fault)
    answer, stubborn = data.estimate(level=0.99), data.estimate(assume=denied)
    assert 2000 in answer.recommended.interval and 2000 not in answer.interval()
    assert words in " ".join(answer.text().split()) and not answer.warnings
    assert "in doubt" in stubborn.text() and "You assumed" in stubborn.warnings[0]


def test_turnover_is_a_warning_even_beside_trap_happiness():
    for response in (1, 3):
        answer = study(2000, p=[0.25] * 7, turnover=0.5, response=response).estimate()
        assert "arrive or leave" in answer.warnings[-1] and not answer.text().startswith("There")


def test_a_response_for_one_night_is_not_blamed_on_turnover():
    answer = study(2000, brief=4).estimate()
    assert answer.checks["closure"].flagged and not answer.warnings
    assert "on the next occasion" in " ".join(answer.text().split())


def test_the_same_data_give_the_same_answer_in_any_order_or_layout(examples):
    matrix = pc.read(examples / "simulated_matrix.csv").estimate()
    log = pc.read(examples / "simulated_log.csv", plants=15).estimate()
    heading, *rows = (examples / "simulated_matrix.csv").read_text(encoding="utf-8").splitlines()
    backwards = read("\n".join([heading, *rows[::-1]])).estimate()
    assert matrix.recommended == log.recommended == backwards.recommended
    assert matrix.recommended.evidence == log.recommended.evidence
    assert matrix.plants_alone.interval.span in matrix.text()


@pytest.mark.parametrize("seed", range(60))
def test_any_small_study_gets_a_sound_answer(seed):
    rng = np.random.default_rng(seed)
    N, R, t = (
        int(rng.choice([1, 4, 15, 60])),
        int(rng.choice([0, 0, 1, 8])),
        int(rng.integers(1, 7)),
    )
    design = {
        "p": rng.choice([0.01, 0.3, 0.6, 0.99], t),
        "layout": rng.choice(["matrix", "matrix", "table", "frequencies", "continuous"]),
        "beta": rng.choice([0, 0, 1]),
        "effort": rng.random() < 0.3,
    }
    design["loss"] = rng.choice([0, 0, 0.3, 1]) * (design["layout"] in ("matrix", "table"))
    data = some_study(rng, N, R, **design)
    if not data.captures or any(np.nanstd(c.values) == 0 for c in data.covariates):
        return  # the reader refuses these
    answer = data.estimate(assume=FAULTS[: rng.integers(3)])
    json.dumps(answer.to_dict(), allow_nan=False)
    best = answer.recommended
    assert data.distinct <= best.interval.lower <= best.interval.upper
    assert best.basis != "averaged" or best.value is None or best.value in best.interval
    assert math.isfinite(best.interval.upper) or answer.warnings
    assert not re.search(r"\b(nan|inf|None)\b", answer.text(full=True))
    assert all(np.isfinite(f).all() for f in answer.frequencies().values())


def test_effort_explains_the_catches():
    p = [0.4, 0.05, 0.3, 0.1]
    blind, told = (study(1000, p=p, effort=known).estimate() for known in (False, True))
    assert blind.recommended.shows("time") and "the effort" in told.text()
    odds = tuple(chance / (1 - chance) for chance in p)
    assert replace(told.study, effort=odds).estimate().recommended.evidence["time"] < 0.3


def test_a_class_never_recaptured_is_a_warning():
    rows = ["1,1,0,F", "0,1,1,F", "1,0,1,F", "1,0,0,F", "1,1,1,F"] * 3 + ["1,0,0,M", "0,1,0,M"] * 3
    text = "\n".join(["y1,y2,y3,sex", *rows])
    answer = read(text, covariates="sex").estimate()
    assert "No individual with sex M was caught twice" in " ".join(answer.warnings)
    assert answer.others["huggins_m0"].value is None and answer.coefficients[0].value < 0
    assert "--covariates sex" in " ".join(read(text).estimate().text().split())


def test_the_names_of_classes_do_not_change_the_answer():
    data = study(400, beta=1)
    big = (data.covariates[0].values > 0) * 1.0
    coded, named = (
        replace(data, covariates=(c,)).estimate()
        for c in (Covariate("big", big), Covariate("size", 1 - big, ("big", "small")))
    )
    assert coded.recommended.value == pytest.approx(named.recommended.value, rel=0.03)
    assert coded.coefficients[0].value == pytest.approx(-named.coefficients[0].value, abs=0.04)
    assert (np.diff(coded.curves()[0].chance[1]) > 0).all()


@pytest.mark.parametrize("covariates", [False, True])
def test_lists_have_no_order_and_no_word_of_time(covariates):
    data = study(300, p=[0.2, 0.4, 0.3], sigma=1, beta=covariates)
    found = []
    for order in list(permutations(range(3)))[::2]:
        ordered = Study.of_histories(data.histories.on(list(order)), 0)
        origin = Origin(occasion_names=tuple("ABC"[j] for j in order))
        answer = replace(ordered, lists=True, covariates=data.covariates, origin=origin).estimate()
        others = {key: round(fit.value or 0, 4) for key, fit in answer.others.items()}
        found.append((answer.recommended, answer.to_dict()["checks"], answer.warnings, others))
        assert not re.search(r"time|trap|occasion|first|later|response", answer.text(full=True))
        assert "equal-effort" not in answer.recommended.assumes and "alike" not in answer.text()
    assert found[0] == found[1] == found[2] and answer.lists[0]["bic"] <= answer.lists[1]["bic"]


def test_removals(cli_json):
    counts = "--sizes", "60,31,14", "--losses", "60,31,14", "--distinct", 105
    found = cli_json("estimate", *counts, "--assume", "equal-effort,equal-catchability")
    assert found["recommended"]["estimate"] == found["others"]["removal"]["estimate"] == 117
    assert not found["warnings"]
    level = read("pass,catch\n1,20\n2,22\n3,21").estimate()
    assert "at least" in level.text().splitlines()[0] and "do not fall" in level.warnings[0]


def test_a_street_count_has_one_answer_between_its_two_readings(cli_json):
    counts = "--plants", 58, "--found", 47, "--others", 62, "--unsure", 5, "--interviewed", 41
    found = cli_json("estimate", *counts, "--assume", "unsure-at-random")
    best, (low, high) = found["recommended"], found["groups"].values()
    assert (best["estimate"], best["interval"]["lower"], best["interval"]["upper"]) == (68, 60, 83)
    assert low["estimate"] < 68 < high["estimate"] and found["by"] == "reading"
    as_targets = pc.Schnabel([50], plants=17).estimate(41).value
    assert (
        street_count(19, 9, 41, unsure=2).estimate(assume="unsure-at-random").recommended.value
        == as_targets - 2
    )


def test_groups_have_a_table_and_a_total(cli, cli_json, tmp_path):
    rows = [
        f"{pond},{year},{h}" for pond in "NS" for year in (1, 2) for h in ["1,1", "1,0", "0,1"] * 9
    ]
    path = tmp_path / "ponds.csv"
    path.write_text("\n".join(["pond,year,y1,y2", *rows, "W,1,0,0"]), encoding="utf-8")
    found = cli_json("estimate", path, "--by", "pond,year", "--assume", ",".join(FAULTS))
    each = [group["recommended"] for group in found["groups"].values()]
    assert found["total"]["estimate"] == pytest.approx(sum(best["estimate"] for best in each))
    # Four like and independent groups: twice the margin of one.
    margin = each[0]["interval"]["upper"] - each[0]["estimate"]
    assert found["total"]["interval"]["upper"] == math.ceil(found["total"]["estimate"] + 2 * margin)
    assert list(found["refused"]) == ["W, 1"] and found["by"] == "pond,year"
    status, out, errors = cli("estimate", path, "--by", "pond,year")
    assert status == 0 and "4 groups that could be estimated" in out and "W, 1" in errors


def test_a_total_keeps_the_doubt_that_groups_share():
    one = study().estimate().recommended
    nine = Strata({str(i): study() for i in range(9)}, ["group"], {}).estimate().total
    assert 3 < (nine.interval.upper - nine.value) / (one.interval.upper - one.value) <= 9
    alone = Strata({"only": study()}, ["group"], {}).estimate().total
    assert (alone.value, *alone.interval) == (one.value, *one.interval)


def test_one_chance_alarm_among_many_groups_does_not_doubt_the_total():
    answers = Strata({str(i): study(p=[0.4] * 2) for i in range(21)}, ["group"], {}).estimate()
    groups = list(answers.values())
    for alarms, p, doubted in ((1, 0.03, False), (1, 0.001, True), (5, 0.03, True)):
        for i, answer in enumerate(groups):
            answer.open = i < alarms
            answer.tests["closure"] = Check(p if answer.open else 0.5)
        assert total(groups).doubted == doubted


def test_users_text_stays_text_in_a_notebook():
    text = "y1,y2,y3,<i>,g\n" + "1,1,0,<b>,<u>\n0,1,1,b,<u>\n1,0,0,b,<u>\n" * 5
    one, groups = (read(text, covariates=["<i>"], by=by).estimate() for by in (None, "g"))
    for html in (one._repr_html_(), groups._repr_html_()):
        assert "&lt;i&gt;" in html and not re.search("<[biu]>", html)
