"""The answer holds, or states its condition, on every route."""

import io
from dataclasses import replace
from itertools import pairwise

import calibration
import known_sizes
import numpy as np
import pandas as pd
import pytest
from simulated import some_study

import plantcap as pc
from plantcap.field.bench import field_study
from plantcap.field.data.study import Covariate
from plantcap.field.fits.averaged import sampling
from plantcap.field.study import Study
from plantcap.field.survey import street_count


def removal(*catches):
    return pc.read(pd.DataFrame({"pass": range(1, len(catches) + 1), "catch": catches}))


def test_a_steep_removal_still_allows_that_some_were_missed():
    best = removal(11, 1, 0).estimate().recommended
    assert best.basis == "averaged"
    assert 19 in best.interval  # the true size of this real study


def test_catches_that_fit_badly_widen_the_answer():
    def width(*catches):
        lower, upper = removal(*catches).estimate().recommended.interval
        return upper - lower

    assert width(400, 60, 160, 20) > 1.5 * width(380, 160, 70, 30)


@pytest.mark.slow
def test_a_complete_first_catch_leaves_almost_nobody():
    text = io.StringIO("pass,catch,plants\n1,5050,50\n2,0,0\n3,0,0\n")
    answer = pc.read(text, plants=50).estimate()
    assert answer.recommended.interval.lower == 5000
    assert answer.recommended.value < 5100


@pytest.mark.parametrize(
    ("part", "row", "column"),
    [
        ("faults", "σ = 1", "Counts"),
        ("faults", "σ = 1", "Table"),
        ("faults", "trap-shy, N = 1,000", "Two occasions"),
        ("faults", "trap-shy, N = 1,000", "Frequencies"),
        ("faults", "next night × 4, N = 500", "Histories"),
        ("faults", "100 plants alike, σ = 1.5, N = 500", "Histories"),
        ("faults", "3 seen of 30", "Histories"),
        ("shapes", "beta(2, 8), N = 20,000", "Histories"),
        ("shapes", "chances 0.95 and 0.2, N = 500", "Histories"),
        ("lists", "2 that avoid each other, × 0.3", ""),
        ("lists", "3, 100 plants × 2.5", ""),
        ("lists", "3, one pair × 3, a covariate of noise", ""),
        ("streets", "the same, unsure if counted", ""),
        ("groups", "a series, the response drifts", ""),
    ],
)
def test_faults_that_defeat_the_textbook_are_covered(part, row, column):
    # Only a route that is plainly broken fails in so few studies; the calibration measures more.
    assert calibration.measured(part, 8, (row, column))["coverage"] >= 0.75


def test_a_clean_removal_is_estimated_without_bias():
    best = removal(1000, 500, 250).estimate().recommended
    assert best.value == pytest.approx(2000, rel=0.05)


def test_two_occasions_get_one_answer_however_they_are_given():
    caught = np.repeat([[True, True], [True, False], [False, True]], [7, 23, 33], axis=0)
    counts, histories = Study(pc.Schnabel([30, 40]), 63), Study.of_matrix(caught)
    best = counts.estimate().recommended
    assert best == histories.estimate().recommended
    assert best.assumes == ("closure",) and best.from_prior == ["response", "heterogeneity"]
    stated = counts.estimate(assume="no-response,equal-catchability")
    assert stated.recommended.value == pytest.approx(31 * 41 / 8 - 1)  # Chapman's
    assert (
        best.interval.lower
        < stated.interval().lower
        < stated.interval().upper
        < best.interval.upper
    )


def test_three_seen_with_one_recapture_set_hardly_any_upper_limit():
    caught = np.array([[1, 0, 0, 1, 0, 0], [0, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 0]]) > 0
    answer = Study.of_matrix(caught).estimate()
    assert answer.recommended.interval.upper >= answer.interval().upper > 100


def test_a_response_for_one_occasion_is_told_from_a_lasting_one():
    for population, brief in (
        (calibration.Reacting(2000, next_night=4), True),
        (calibration.Reacting(2000, response=4), False),
    ):
        caught = population.capture(np.full((1, 6), 0.2), 0, 1, np.random.default_rng(0))[0]
        response = Study.of_matrix(caught).estimate().recommended.found.effects["response"]
        assert response.shown and response.brief == brief
        assert response.odds == pytest.approx(4, rel=0.3)


def test_a_street_count_spans_its_readings_unless_told_otherwise():
    study = street_count(58, found=47, others=62, unsure=5, interviewed=41)
    low, high = (reading.estimate().recommended.interval for reading in study.readings())
    assert tuple(study.estimate().recommended.interval) == (low.lower, high.upper)
    assert tuple(study.estimate(assume="unsure-at-random").recommended.interval) == (60, 83)


def test_a_study_that_defeats_the_sampler_gets_a_wider_answer(monkeypatch):
    study = some_study(np.random.default_rng(0), 5000)
    usual = study.estimate().recommended.interval
    monkeypatch.setattr(sampling, "TOO_FEW", 2000)
    monkeypatch.setattr(sampling, "MOST_ROUNDS", 1)
    wider = study.estimate().recommended.interval
    assert wider.lower < usual.lower and usual.upper < wider.upper


@pytest.mark.parametrize(
    "design",
    [
        pc.RandomSamples(0.2, 5, plants=10),
        pc.RandomSightings(1.5, plants=10),
        pc.Schnabel([20] * 4, losses=[3, 3, 3, 0]),
    ],
    ids=repr,
)
def test_the_bench_judges_the_answer_that_a_file_would_get(design):
    def counted(s):
        study = field_study(s)
        ours = study.distinct, study.captures, study.plants
        return float(ours == (s.distinct, s.captures, s.plants))

    rows = pc.evaluate([pc.recommended, counted], design, 80, replicates=6, method="simulated")
    assert rows["coverage"][0] > 0.8 and rows["median"][0] == pytest.approx(80, rel=0.25)
    assert rows["mean"][1] == pytest.approx(1)


@pytest.mark.parametrize("lists", [False, True])
@pytest.mark.parametrize("t", [2, 3])
def test_billions_of_individuals(t, lists):
    rows = "".join(f"{cell:0{t}b},{5 * 10**8}\n" for cell in range(1, 2**t))
    answer = pc.read(io.StringIO(f"ch,freq\n{rows}"), lists=lists).estimate()
    assert answer.recommended.value == pytest.approx(2**t * 5e8, rel=0.02)
    assert answer.frequencies()["equal"].sum() == pytest.approx((2**t - 1) * 5e8)


def test_a_large_table_with_few_recaptures_keeps_their_weight():
    best = Study(pc.Schnabel([20_000] * 2), 39_950).estimate().recommended
    assert best.value == pytest.approx(20_000**2 / 50, rel=0.12)


def test_a_handful_of_removals_can_fall_by_chance():
    assert removal(2, 1, 0).estimate().recommended.value is None
    assert removal(8, 1, 0).estimate().recommended.value == 9


def test_a_higher_level_is_always_wider():
    study = some_study(np.random.default_rng(0))
    levels = [0.9, 0.99, 0.9999, 0.9999999]
    ends = [tuple(study.estimate(level).recommended.interval) for level in levels]
    assert all(b[0] <= a[0] and b[1] > a[1] for a, b in pairwise(ends))


def test_a_lower_limit_alone_has_no_value():
    assert Study(pc.Schnabel([2, 1]), 3).estimate().recommended.value is None


def test_too_many_classes_are_refused_at_once():
    study = some_study(np.random.default_rng(0), beta=0.1)
    values, levels = np.arange(150.0) % 30, tuple(map(str, range(30)))
    covariates = tuple(Covariate(name, values, levels) for name in "abcde")
    with pytest.raises(pc.TooLargeError, match="150, and the limit is 36"):
        replace(study, covariates=covariates).estimate()


def test_those_missed_and_the_share_seen_follow_from_the_answer():
    study = some_study(np.random.default_rng(0))
    best, x = study.estimate().recommended, study.distinct
    assert best.missed.value == best.value - x
    assert tuple(best.share_seen.interval) == (x / best.interval.upper, x / best.interval.lower)
    assert np.mean(best.draws(20_000) <= best.at_most) == pytest.approx(0.95, abs=0.01)


def test_real_studies_of_known_size(field_data):
    cases = known_sizes.cases(field_data.parent / "known-sizes")
    for is_removal, least in ((True, 0.85), (False, 0.88)):
        group = [case for case in cases if (case.group == "removal") == is_removal]
        held = [case.truth in known_sizes.recommended(case.answer) for case in group]
        assert np.mean(held) >= least


@pytest.mark.parametrize(
    ("name", "N"),
    [("golf_tees.csv", 250), ("edwardsandeberhardt.inp", 135), ("stakes_1977.csv", 150)],
)
def test_a_real_population_with_a_fifth_called_plants(field_data, name, N):
    study, rng = pc.read(field_data / name), np.random.default_rng(0)
    assert N in study.estimate().recommended.interval
    h = study.histories
    seen = h.matrix(np.repeat(np.arange(len(h.count)), h.count * (h.times > 0)))
    everyone = np.vstack([seen, np.zeros((N - len(seen), h.occasions), dtype=bool)])
    trials = [Study.of_matrix(rng.permutation(everyone), plants=N // 5) for _ in range(5)]
    assert sum(N - N // 5 in trial.estimate().recommended.interval for trial in trials) >= 4
