"""Plans against brute force, and their promises against simulations written here."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import plantcap as pc
from plantcap.estimators.sequential import Sequential
from plantcap.estimators.unbiased import cue
from plantcap.field.fits.sensitivity import estimate_if
from plantcap.field.study import Study
from plantcap.performance.moments import moments
from plantcap.planning import Design
from plantcap.planning.outcomes import random_samples

RUNS = 20_000


def assert_confirmed(plan, estimates, N, K=1):
    error = np.asarray(estimates, dtype=float) / N - 1
    for observed, promised in (
        (error, plan.worst("bias", K)),
        (error**2, plan.worst("rmse", K) ** 2),
    ):
        assert observed.mean() == pytest.approx(
            promised, abs=4 * observed.std() / len(error) ** 0.5
        )


def test_fixed_samples_by_simulation():
    plan, rng = pc.plan(100, occasions=5, sample_size=6, rmse=0.4), np.random.default_rng(0)
    drawn = rng.random((RUNS, 5, 100 + plan.plants)).argsort(axis=2) < 6
    x = drawn[..., :100].any(axis=1).sum(axis=1)
    model = pc.Schnabel([6] * 5, plan.plants)
    assert plan.rmse <= 0.4
    assert_confirmed(plan, model.estimates(x).value, 100)
    assert np.mean(x == 30) == pytest.approx(plan.worst("no_recapture"), abs=0.001)
    lower, upper = model.estimate(np.median(x)).interval()
    assert plan.worst("width") == (upper - lower) / 100


@pytest.mark.parametrize("K", [1, 0.8, 1.2])
@pytest.mark.parametrize(("design", "t"), [("random", 4), ("survey", 1), ("continuous", None)])
def test_random_catches_by_simulation(design, t, K):
    plan = pc.plan(80, design=design, plants=25, occasions=t, rmse=0.2)
    rng, rates = np.random.default_rng(0), np.repeat([1, K], [80, 25]) * plan.effort
    chances = rates / (1 - plan.effort + rates)  # the odds are multiplied by K
    times = rng.binomial(t, chances, (RUNS, 105)) if t else rng.poisson(rates, (RUNS, 105))
    estimates = cue(times.sum(axis=1), (times[:, :80] > 0).sum(axis=1), t, 25).value
    assert 0.199 < plan.rmse <= 0.2
    assert_confirmed(plan, estimates, 80, K)


@pytest.mark.parametrize("K", [1, 1.2])
@pytest.mark.parametrize("procedure", ["I", "II", "III"])
def test_sequential_procedures_by_simulation(procedure, K):
    plan = pc.plan(80, design=f"sequential-{procedure}", plants=25, rmse=0.3)
    rng, m = np.random.default_rng(0), plan.effort
    hits, misses = np.zeros((2, RUNS), dtype=int)
    while (going := hits < m).any():
        marked = {"I": 25 * K, "II": (25 - hits) * K, "III": 25 * K + misses}[procedure]
        hit = rng.random(RUNS) * (marked + 80 - misses * (procedure != "I")) < marked
        hits, misses = hits + (going & hit), misses + (going & ~hit)
    value = {s: float(Sequential(procedure, 25, m).estimate(s + m).value) - 25 for s in set(misses)}
    assert_confirmed(plan, [value[s] for s in misses], 80, K)


def test_plants_dilute_a_fixed_sample():
    errors = [pc.plan(100, plants=R, occasions=5, sample_size=6).rmse for R in (0, 80, 320)]
    assert np.round(errors, 2).tolist() == [0.54, 0.35, 0.42]


@settings(max_examples=120)
@given(
    st.integers(15, 120),
    st.fixed_dictionaries(
        {
            "plants": st.integers(1, 30),
            "occasions": st.integers(2, 6),
            "sample_size": st.integers(2, 9),
        }
    ),
    st.sampled_from(["plants", "occasions", "sample_size"]),
    st.sampled_from(["rmse", "rmse", "bias", "no_recapture", "width"]),
    st.floats(0.05, 0.7),
)
def test_least_against_brute_force(N, given_values, unknown, criterion, target):
    target *= {"width": 3, "rmse": 1}.get(criterion, 0.3)
    rest = {name: value for name, value in given_values.items() if name != unknown}
    plan = pc.plan(N, **rest, **{criterion: target}, most_plants=150)
    choices = {"plants": range(151), "occasions": range(1, 101)}.get(
        unknown, range(1, N + given_values["plants"] + 1)
    )
    scores = {}
    for value in choices:
        scores[value] = abs(pc.plan(N, **rest, **{unknown: value}).worst(criterion))
        if scores[value] <= target:
            assert plan.reached and plan.to_dict()[unknown] == value
            return
    assert not plan.reached
    assert abs(plan.worst(criterion)) == pytest.approx(min(scores.values()))


def test_a_range_is_held_throughout():
    plan = pc.plan((40, 90), plants=10, occasions=4, rmse=0.3)

    def worst(n):
        return max(pc.plan(N, plants=10, occasions=4, sample_size=n).rmse for N in range(40, 91))

    assert plan.rmse == worst(plan.effort) <= 0.3 < min(map(worst, range(1, plan.effort)))


@pytest.mark.parametrize("costs", [(1, 3, 20), (5, 1, 2), (2, 1, 8)])
def test_cheapest_against_brute_force(costs):
    plan = pc.plan(
        40, rmse=0.25, **dict(zip(("plant_cost", "capture_cost", "occasion_cost"), costs))
    )
    for R, t, n in product(range(int(plan.cost)), range(1, 30), range(1, 60)):
        design = Design("fixed", R, t, n)
        if np.dot(costs, (R, t * n, t)) < plan.cost and design.possible(40):
            assert design.at(40).rmse > 0.25
    assert plan.rmse <= 0.25


def test_thinning_the_law_of_a_large_study_changes_nothing():
    laws = [random_samples(3000, 5, 0.1, 100, smooth=smooth) for smooth in (False, True)]
    full, thin = (
        moments(law, cue(law.captures, law.distinct, 5, 100).value, "keep") for law in laws
    )
    assert laws[1].stride > 1 and thin.rmse == pytest.approx(full.rmse, rel=1e-7)


def test_a_million():
    plan = pc.plan(10**6, plants=0, occasions=2, rmse=0.02)
    n = plan.effort  # Petersen's relative variance is about (N - n)^2/(N n^2)
    assert (10**6 - n) / (1000 * n) == pytest.approx(0.02, rel=0.002)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"occasions": 5, "sample_size": 6}, "give a target"),
        ({"occasions": 5, "rmse": 0.3}, "fix all but one"),
        ({"sample_size": 6, "probability": 0.1}, "one measure"),
        ({"plants": 0, "occasions": 2, "sample_size": 500}, "impossible"),
        ({"plants": 0, "design": "survey", "rmse": 0.2}, "never give a recapture"),
        ({"occasions": 5, "sample_size": 6, "rmse": -1}, "rmse.*-1"),
        ({"occasions": 5, "plants": 0, "rmse": 20}, "20% is 0.2"),
        ({"occasions": 5, "plants": 0, "width": 40}, "40% is 0.4"),
        ({"occasions": 5, "plants": 0, "plants_alone_width": 1}, "without plants has no such"),
        ({"design": "sequential-I", "plants": 9, "plants_alone_width": 1}, "sequential-I design"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(pc.InputError, match=message):
        pc.plan(100, **options)


def test_a_starved_plan_says_so():
    starved, sound = (pc.plan(200, occasions=5, plants=0, rmse=rmse) for rmse in (0.5, 0.2))
    assert "WARNING" in repr(starved) and "WARNING" not in repr(sound)


def test_a_target_may_be_a_percentage(cli_json):
    flags = "plan", "--population", "100", "--occasions", "5", "--sample-size", "6", "--rmse"
    assert cli_json(*flags, "40%") == cli_json(*flags, "0.4")


@pytest.mark.parametrize(
    "design",
    [
        {"occasions": 4, "sample_size": 70},
        {"occasions": 4, "probability": 0.15},
        {"rate": 0.7},
        {"design": "survey", "probability": 0.5},
    ],
    ids=str,
)
def test_the_plants_alone_width_is_that_of_simulated_studies(design):
    plan, rng = pc.plan(300, plants=150, **design), np.random.default_rng(0)
    uniform, widths = rng.random((201, 450, plan.occasions)), []
    if "sample_size" in design:
        matrices = uniform.argsort(axis=1) < plan.effort
    else:
        matrices = uniform < (-np.expm1(-plan.effort) if "rate" in design else plan.effort)
    for caught in matrices:
        lower, upper = Study.of_matrix(caught, 150).estimate().others["chapman"].interval
        widths.append((upper - lower) / 300)
    # The promised width should split the studies in half: allow three binomial s.e.
    low, high = np.quantile(widths, [0.395, 0.605])
    assert low <= plan.plants_alone_width <= high


def test_the_plants_alone_width_by_enumeration():
    """Eight targets, five plants and two samples of five."""
    samples = [set(sample) for sample in combinations(range(13), 5)]
    seen = int(np.median([len(samples[0] | sample) for sample in samples]))
    found = int(stats.hypergeom.median(13, 5, seen))
    sizes = np.arange(seen - found, 2000)
    law = stats.hypergeom(sizes + 5, 5, seen)
    inside = sizes[np.minimum(law.cdf(found), law.sf(found - 1)) > 0.025]
    plan = pc.plan(8, plants=5, occasions=2, sample_size=5)
    assert plan.plants_alone_width == np.ptp(inside) / 8


@pytest.mark.parametrize(
    ("N", "given", "unknown", "step"),
    [
        (150, {"occasions": 6, "probability": 0.15}, "plants", 1),
        (20_000, {"occasions": 1, "probability": 0.016}, "plants", 1),
        (10_000, {"design": "survey", "plants": 60}, "probability", 0.0001),
    ],
)
def test_the_least_design_for_a_plants_alone_width(N, given, unknown, step):
    target = 0.6 if N == 150 else 2.5
    plan = pc.plan(N, **given, plants_alone_width=target)
    least = round(plan.to_dict()[unknown] / step)
    assert plan.reached and plan.plants_alone_width <= target
    for value in range(least // 2, least):
        assert pc.plan(N, **given, **{unknown: value * step}).plants_alone_width > target


def test_the_plants_alone_width_in_words_and_json(cli_json):
    flags = "plan", "--population", "150", "--occasions", "6", "--probability", "0.15"
    found = cli_json(*flags, "--plants-alone-width", "60%")
    assert found["width"] < found["plants_alone_width"] <= found["targets"]["plants_alone_width"]
    assert cli_json(*flags, "--plants", "0")["plants_alone_width"] is None
    words = [repr(pc.plan(150, occasions=6, probability=0.15, plants=R)) for R in (0, 30)]
    assert ["plants-alone" in text for text in words] == [False, True]


def test_less_catchable_means_the_same_however_a_survey_is_described():
    by_chance, by_size = (
        pc.plan(150, design="survey", plants=30, **effort).worst("bias", 0.8)
        for effort in ({"probability": 0.4}, {"sample_size": 72})
    )
    # Plants' odds of 0.8 * 0.4/0.6 give 60 targets and about 10 plants; knowing it undoes the bias.
    model = pc.Schnabel([70], 30)
    undone = model.estimate(60).value / estimate_if(model, 60, 0.8) - 1
    assert [by_chance, undone] == pytest.approx([by_size] * 2, abs=0.005)


def test_a_margin_is_half_the_width_and_a_lower_level_needs_less():
    design = {"occasions": 5, "plants": 20}
    found = pc.plan(300, margin=0.2, **design)
    assert found.effort == pc.plan(300, width=0.4, **design).effort
    assert found.width <= 0.4 < pc.plan(300, sample_size=found.effort - 1, **design).width
    assert pc.plan(300, margin=0.2, level=0.8, **design).effort < found.effort


def test_a_percentage_in_place_of_a_share_is_explained():
    with pytest.raises(pc.InputError, match=r"0\.15"):
        pc.plan(300, occasions=5, plants=20, rmse=15)
