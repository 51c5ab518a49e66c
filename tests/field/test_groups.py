"""Answers for groups: as tables and pictures, as a series, and with shared effects."""

import csv
import io
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from simulated import some_study

import plantcap as pc
from plantcap.field.study import Strata


def histories(sizes, column="year"):
    rng, frames = np.random.default_rng(0), []
    for group, N in sizes.items():
        caught = rng.random((N, 5)) < 0.3
        frame = pd.DataFrame(caught[caught.any(axis=1)] * 1, columns=[f"y{j}" for j in range(1, 6)])
        frames.append(frame.assign(**{column: group}))
    return pd.concat(frames)


def simulated(faults, N=60):
    rng = np.random.default_rng(0)
    return Strata({str(i): some_study(rng, N, **f) for i, f in enumerate(faults)}, ["group"], {})


def test_a_series_is_in_order_with_changes_and_no_total():
    answers = pc.read(histories({10: 400, 9: 200, 11: 400}), over="year").estimate()
    found = answers.to_dict()
    assert list(found["groups"]) == ["9", "10", "11"] and not found["shared"]
    assert "total" not in found
    assert 2 in answers.change["10"].interval and 1 not in answers.change["10"].interval
    assert 1 in answers.change["11"].interval


def test_sharing_is_named_in_every_sentence():
    answers = pc.read(histories({1: 100, 2: 100}), over="year").estimate(share=True)
    sentences = [answers.to_dict()["sentence"], *answers.to_frame()["sentence"]]
    assert all(re.match("If the groups had .* in common, the", one) for one in sentences)


def test_the_frame_has_typed_columns_and_the_plot_returns_its_axes():
    answers = pc.read(histories({10: 100, 9: 60}), by="year").estimate()
    frame = answers.to_frame()
    wanted = ["year", "seen", "estimate", "lower", "upper", "level", "basis", "warnings"]
    assert list(frame)[: len(wanted)] == wanted
    assert list(frame["year"]) == [9, 10]
    assert list(frame["upper"]) == [
        answers[year].recommended.interval.upper for year in ("9", "10")
    ]
    assert len(answers.to_frame(all=True)) > 20
    ax = Figure().subplots()
    assert answers.plot(ax) is answers["9"].plot(ax) is ax


def test_a_formula_in_a_group_s_name_stays_text_in_the_csv(cli, tmp_path):
    histories({"=1+1": 60, "@b": 60}, "site").to_csv(tmp_path / "a.csv", index=False)
    _, out, _ = cli("estimate", tmp_path / "a.csv", "--by", "site", "--csv")
    assert [row["site"] for row in csv.DictReader(io.StringIO(out))] == ["'=1+1", "'@b"]


def test_sharing_narrows_the_total_and_still_holds_it():
    groups = simulated([{}] * 21)
    apart, shared = (groups.estimate(share=share) for share in (False, True))
    lower, upper = shared.total.interval
    assert lower <= 1260 <= upper < lower + 0.6 * 1260
    assert upper - lower < (apart.total.interval.upper - apart.total.interval.lower) / 3
    assert not shared.sharing.differ


def test_sharing_between_copies_is_close_to_one_pooled_fit():
    """Four copies of a study hold the same evidence as one study with every count times four."""
    frame = histories({1: 150})
    copies = pd.concat(frame.assign(year=year) for year in range(4))
    shared = pc.read(copies, by="year").estimate(assume="equal-effort", share=True).total
    pooled = pc.read(copies.drop(columns="year")).estimate(assume="equal-effort").recommended
    assert [shared.value, *shared.interval] == pytest.approx(
        [pooled.value, *pooled.interval], rel=0.1
    )


def test_groups_that_differ_get_a_warning():
    answers = simulated([{"response": 0.3}, {"response": 4}] * 2, N=400).estimate(share=True)
    assert "differ" in answers.warnings[0] and not answers.sharing.groups
    assert 1600 in answers.total.interval


def test_a_tag_in_two_groups_is_named():
    log = "tag,night,site\n" + "".join(
        f"{site}{i % 7},{1 + i % 3},{site}\n" for site in "ab" for i in range(15)
    )
    answers = pc.read(io.StringIO(log + "a1,2,b\n"), by="site").estimate()
    assert "'a1'" in answers.warnings[0]
