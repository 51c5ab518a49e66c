"""`evaluate` against enumeration, identities, and its own other route."""

import math
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from flint import fmpq
from scipy import stats

import plantcap as pc
from plantcap.performance.moments import exact_moments


def ratio(s):
    return Fraction(s.captures * s.distinct, s.captures - s.distinct + 1)


def by_plants(s):
    return Fraction(s.distinct * (s.plants + 1), s.plants_seen + 1)


def every_study(N, R, sizes):
    """(x, y, f1) for every way to draw the samples."""
    for samples in product(*(combinations(range(N + R), n) for n in sizes)):
        times = np.bincount([i for sample in samples for i in sample], minlength=N + R)
        yield int((times[:N] > 0).sum()), int((times[N:] > 0).sum()), int((times[:N] == 1).sum())


def only(result):
    (row,) = result.to_dict("records")
    return row


@pytest.mark.parametrize("treatment", ["keep", "condition", "zero"])
def test_exact_results_equal_enumeration(treatment):
    N, R, sizes = 5, 2, [2, 1, 2]
    values = [(x, Fraction(x * (R + 1), y + 1)) for x, y, _ in every_study(N, R, sizes)]
    if treatment == "condition":
        values = [(x, value) for x, value in values if x < 5]
    values = [0 if treatment == "zero" and x == 5 else value for x, value in values]
    row = only(pc.evaluate(by_plants, pc.Schnabel(sizes, R), N, exact=True, no_recapture=treatment))
    assert row["mean"] == sum(values) / len(values)
    assert row["mse"] == sum((value - N) ** 2 for value in values) / Fraction(len(values))
    assert isinstance(row["bias"], Fraction)
    assert (row["method"], row["mc_se"]) == ("exact", 0)


def test_frequencies_in_samples_of_fixed_size_are_simulated():
    truth = np.mean([x + f1 for x, _, f1 in every_study(5, 2, [2, 1, 2])])
    row = only(pc.evaluate(lambda s: s.distinct + s.frequencies[0], pc.Schnabel([2, 1, 2], 2), 5))
    assert row["method"] == "simulated"
    assert abs(row["mean"] - truth) < 4 * row["mc_se"] < 0.1


def test_random_samples_equal_enumeration():
    p, N = [Fraction(1, 4), Fraction(1, 2)], 2
    mean = 0
    for cells in product((0, 1), repeat=6):
        matrix = np.reshape(cells, (3, 2))
        chance = math.prod(p[j] if hit else 1 - p[j] for row in matrix for j, hit in enumerate(row))
        z, x = int(matrix.sum()), int(matrix[:N].any(axis=1).sum())
        mean += chance * Fraction(z * x, z - x + 1)
    design = pc.RandomSamples(p, plants=1)
    assert only(pc.evaluate(ratio, design, N, exact=True))["mean"] == mean
    assert only(pc.evaluate(ratio, design, N))["mean"] == pytest.approx(float(mean), rel=1e-12)


DESIGNS = [pc.Schnabel([8, 5, 9], 4), pc.Binomial(25, 4, plants=4), pc.Continuous(25, plants=4)]


@pytest.mark.parametrize("design", DESIGNS, ids=repr)
def test_the_unbiased_estimator_is_exactly_unbiased_and_its_exact_interval_covers(design):
    name = "cue" if isinstance(design, pc.Binomial) else "pathak"
    result = pc.evaluate(name, design, [12, 20], exact=True, interval="exact")
    assert list(result["bias"]) == [0, 0]
    assert (result["coverage"] >= 0.95).all()


def test_an_mle_has_no_mean_unless_conditioned():
    design = pc.Schnabel([10] * 5)
    assert only(pc.evaluate("mle", design, 60))["mean"] == math.inf
    assert 55 < only(pc.evaluate("mle", design, 60, no_recapture="condition"))["mean"] < 65


@pytest.mark.parametrize(
    "name",
    [
        "pathak",
        "cue",
        "approximation",
        "mle",
        "mle_mp",
        "mle_mtp",
        "harmonic",
        "petersen",
        "lincoln_petersen",
        "chapman",
        "chao",
        "chao_planted",
        "bayes",
    ],
)
def test_each_of_the_sources_estimators_is_near_the_truth_in_a_rich_study(name):
    design = pc.Schnabel([40] * 4, plants=20)
    if name == "harmonic" or name == "approximation":
        design = pc.Continuous(160, plants=20)
    if name in ("lincoln_petersen", "chapman"):
        design = pc.Schnabel([40, 40])
    row = only(pc.evaluate(name, design, 80, no_recapture="condition", replicates=100))
    assert row["mean"] == pytest.approx(80, rel=0.05)


def test_heterogeneity_lowers_the_estimate():
    result = pc.evaluate("pathak", pc.Schnabel([20] * 5), 80, heterogeneity=[0, 1], replicates=500)
    assert list(result["method"]) == ["exact", "simulated"]
    assert result["bias"][1] < -10


@pytest.mark.parametrize(
    ("estimator", "words"),
    [
        (lambda s: 1 / (s.captures - s.distinct), "'mine' failed .* distinct = 4, captures = 4"),
        (lambda s: math.nan, "'mine' failed .* distinct = .* NaN"),
        (lambda s: "12", "not a number"),
        ("pathack", "pathak"),
    ],
)
def test_a_faulty_estimator_is_named_with_the_outcome(estimator, words):
    with pytest.raises(pc.InputError, match=words):
        pc.evaluate({"mine": estimator}, pc.Schnabel([2, 2]), 6)


def test_work_too_large_is_refused_before_any_study_is_run():
    calls = []

    def counting(s):
        calls.append(1)
        return s.matrix.sum()

    with pytest.raises(pc.TooLargeError):
        pc.evaluate(counting, pc.RandomSamples(0.1, 10), [50, 10**6])
    assert len(calls) <= 1  # which shows that it reads the matrix


@pytest.mark.parametrize("number", [float, Fraction, fmpq, int])
def test_exact_moments_takes_any_kind_of_number(number):
    distribution = pc.Schnabel([2, 2]).distribution(4)
    assert exact_moments(distribution, number, "keep").mean == 3


def test_few_plants_keep_their_whole_distribution():
    row = only(pc.evaluate("petersen", pc.Schnabel([6], plants=2), N=6))
    assert (row["mean"], row["sd"] ** 2) == pytest.approx((6, 8.25))
    assert row["p_no_recapture"] == pytest.approx(1 / 28)


SMALL = pc.Schnabel([4, 4, 4], 2)


def test_a_random_estimator_is_simulated_with_a_call_for_each_study():
    rng = np.random.default_rng(1)
    estimators = {
        "closure": lambda s: 12 + 5 * rng.standard_normal(),
        "study's": lambda s: 12 + 5 * s.rng.standard_normal(),
        "interval": lambda s: (12, 0, 12 + rng.random()),
        "in a rare study": lambda s: 12 + (rng.random() if s.distinct == 12 else 0),
    }
    result = pc.evaluate(estimators, SMALL, 12, replicates=2000)
    assert set(result["method"]) == {"simulated"}
    assert list(result["sd"][:2]) == pytest.approx([5, 5], rel=0.08)
    again = pc.evaluate(estimators["study's"], SMALL, 12, replicates=2000)
    assert again["mean"][0] == result["mean"][1]
    with pytest.raises(pc.InputError, match="two answers for one study"):
        pc.evaluate(estimators["closure"], SMALL, 12, exact=True)


@pytest.mark.parametrize("design", [SMALL, pc.RandomSamples(0.3, 3, 2)], ids=repr)
@pytest.mark.parametrize("when", [lambda s: True, lambda s: s.distinct == 11])
def test_a_bare_except_cannot_hide_what_is_read(design, when):
    def plain(s):
        return s.distinct + 1000 * (s.frequencies[0] if when(s) else 0)

    def guarded(s):
        try:
            return plain(s)
        except:  # noqa: E722
            return s.distinct

    first, second = pc.evaluate([plain, guarded], design, 12, replicates=500).to_dict("records")
    assert (first["mean"], first["method"]) == (second["mean"], second["method"])


@pytest.mark.parametrize(
    ("design", "denominator"),
    [
        (pc.RandomSamples(0.2, 5), lambda s: s.frequencies[1]),
        (pc.RandomSamples(0.2, 5, 50), lambda s: s.plants_seen),
        (pc.RandomSightings(1), lambda s: s.captures - s.distinct),
        (pc.Binomial(450, 5), lambda s: s.frequencies[1]),
        (pc.Schnabel([100] * 5, 50), lambda s: s.plants_seen),
    ],
)
def test_an_infinite_estimate_is_found_however_rare(design, denominator):
    def infinite(s):
        return s.distinct / denominator(s) if denominator(s) else math.inf

    assert only(pc.evaluate(infinite, design, 400))["mean"] == math.inf
    assert only(pc.evaluate(infinite, design, 400, given=denominator))["mean"] < math.inf


def test_a_result_that_rests_on_outcomes_too_rare_to_sum_is_refused():
    design = pc.RandomSamples(0.1, 5)
    with pytest.raises(pc.InputError, match="too rare"):
        pc.evaluate(lambda s: 4.0**s.distinct, design, 100)
    with pytest.raises(pc.InputError, match="too rare"):
        pc.evaluate(lambda s: s.distinct, design, 100, given=lambda s: s.distinct > 76)
    seen = 1 - Fraction(9, 10) ** 5
    exact = pc.evaluate(lambda s: 4**s.distinct, design, 100, exact=True)["mean"][0]
    assert exact == (1 + 3 * seen) ** 100


def test_a_chance_near_zero_sees_nobody():
    row = only(pc.evaluate("cue", pc.RandomSamples(1e-30, 2), 12))
    assert (row["mean"], row["p_no_recapture"]) == pytest.approx((0, 1))


def test_a_misspelt_attribute_is_named_without_other_advice():
    with pytest.raises(pc.InputError, match="did you mean 'distinct'") as caught:
        pc.evaluate(lambda s: s.distnct, pc.Schnabel([3]), 12)
    assert "no_recapture" not in str(caught.value)


def test_truth_and_against_equal_enumeration():
    N, R, sizes = 5, 2, [2, 1, 2]
    errors = [
        (abs(Fraction(y, R) - Fraction(x, N)), abs(Fraction(x, 4) - Fraction(x, N)))
        for x, y, _ in every_study(N, R, sizes)
    ]
    result = pc.evaluate(
        lambda s: Fraction(s.plants_seen, s.plants),
        pc.Schnabel(sizes, R),
        N,
        truth=lambda s: Fraction(s.distinct, s.N),
        against=lambda s: Fraction(s.distinct, 4),
        exact=True,
    )
    row = only(result)
    assert row["mse"] == sum(a * a for a, _ in errors) / len(errors)
    assert row["mse_difference"] == sum(a * a - b * b for a, b in errors) / len(errors)
    assert row["p_closer"] == pytest.approx(np.mean([(a < b) + (a == b) / 2 for a, b in errors]))
    assert row["mse_difference_se"] == 0


def test_monte_carlo_errors_are_the_scatter_between_seeds():
    def run(seed):
        options = {"method": "simulated", "replicates": 200, "seed": seed}
        return only(pc.evaluate("cue", pc.Schnabel([12] * 4, 5), 40, against="petersen", **options))

    rows = [run(seed) for seed in range(100)]
    for name in ("mean", "sd", "rmse", "coverage", "mse_difference"):
        error = np.mean([row["mc_se" if name == "mean" else f"{name}_se"] ** 2 for row in rows])
        assert np.std([row[name] for row in rows]) == pytest.approx(error**0.5, rel=0.25)


def test_a_study_holds_together():
    def check(s):
        times, of_plants = s.matrix.sum(axis=1), s.plant_matrix.sum(axis=1)
        assert s.frequencies == tuple(np.bincount(times, minlength=4)[1:])
        assert list(s.plant_frequencies) == np.bincount(of_plants, minlength=4)[1:].tolist()
        assert s.sizes == tuple(s.matrix.sum(axis=0) + s.plant_matrix.sum(axis=0))
        assert (len(times), len(of_plants), s.N) == (s.distinct, s.plants_seen, 30)
        assert s.individuals.min() >= 10  # the first class cannot be caught
        assert s.frequencies[:2] == (s.frequencies[0], s.frequencies[-2])
        return s.captures - sum(s.sizes)

    population = pc.Population(30, [0, 1, 2])
    designs = [pc.RandomSamples(0.3, 3, 5), pc.Schnabel([9, 8, 7], 5), pc.Binomial(20, 3)]
    assert not pc.evaluate(check, designs, population, replicates=50)["mean"].any()


def test_every_frequency_can_be_summed_in_a_small_study():
    def captures(s):
        return sum(k * f for k, f in enumerate(s.frequencies, 1)) + sum(s.plant_frequencies)

    row = only(pc.evaluate(captures, pc.RandomSamples(0.25, 3), 12))
    assert (row["method"], row["mean"], row["sd"] ** 2) == ("exact", *map(pytest.approx, (9, 6.75)))


def test_a_population_with_its_own_rule_is_simulated():
    class Leaving(pc.Population):
        def capture(self, p, plants, replicates, rng):
            caught = super().capture(p, plants, replicates, rng)
            caught[:, : self.N // 2, 1:] = False
            return caught

    row = only(pc.evaluate(lambda s: s.captures, pc.RandomSamples(0.5, 3), Leaving(20)))
    assert (row["method"], row["population"]) == ("simulated", "Leaving")
    assert abs(row["mean"] - 20) < 4 * row["mc_se"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"catchability": [1, 2, 3]}, "classes of equal size"),
        ({"catchability": -1}, "zero or a positive"),
        ({"catchability": stats.norm(1, 0.1)}, "cannot be negative"),
        ({"catchability": stats.beta}, "frozen"),
        ({"catchability": [1, 3]}, "would pass 1"),
        ({"catchability": stats.uniform(0, 3)}, "would pass 1"),
        ({"plant_catchability": [1, 1, 1]}, "4 plants"),
        ({"response": 0}, "response"),
    ],
)
def test_an_impossible_population_is_refused(settings, words):
    with pytest.raises(pc.InputError, match=words):
        pc.evaluate("cue", pc.RandomSamples(0.5, 3, 4), pc.Population(20, **settings))


def test_a_sampling_distribution_equals_enumeration():
    values = np.array([x * 3 / (y + 1) for x, y, _ in every_study(5, 2, [2, 1, 2])])
    found = pc.sampling_distribution(by_plants, pc.Schnabel([2, 1, 2], 2), 5)
    assert (found.mean, found.sd) == pytest.approx((values.mean(), values.std()))
    assert found.cdf(4.5) == pytest.approx(np.mean(values <= 4.5))
    for q in (0.05, 0.5, 0.9):
        assert found.quantile(q) == np.quantile(values, q, method="inverted_cdf")
    assert list(found.table().index) == sorted(set(values))
    assert found.method == "exact"


def test_the_mean_of_floats_prints_as_a_decimal():
    mean = pc.evaluate(lambda s: s.captures / s.distinct, SMALL, 12, exact=True)["mean"][0]
    fraction = pc.evaluate(lambda s: Fraction(12, s.distinct), SMALL, 12, exact=True)["mean"][0]
    assert mean == fraction
    assert str(mean).startswith("about 1.6")


@pytest.mark.parametrize("design", [pc.RandomSamples(0.5, 1), pc.RandomSightings(0.5)], ids=repr)
def test_a_population_with_its_own_individuals_is_simulated(design):
    class Hidden(pc.Population):
        def individuals(self, plants, replicates, rng):
            catchability, factor = super().individuals(plants, replicates, rng)
            return catchability, factor * (np.arange(self.N) < 4)

    row = only(pc.evaluate(lambda s: s.captures, design, Hidden(20), replicates=1000))
    assert row["method"] == "simulated"
    assert abs(row["mean"] - 2) < 4 * row["mc_se"]


def test_a_certain_recapture_gives_an_mle_a_mean():
    assert only(pc.evaluate("mle", pc.RandomSamples(1, 3), 10))["mean"] == 10


def test_a_vectorised_function_gives_what_the_name_gives():
    def petersen(s):
        x, y, R = s.distinct, s.plants_seen, s.plants
        value = (R + 1) * x / (y + 1)
        se = np.sqrt(value * x * (R - y) / ((y + 1) * (y + 2)))
        return value, value - 1.959964 * se, value + 1.959964 * se, se

    result = pc.evaluate([petersen, "petersen"], pc.RandomSamples(0.2, 3, 9), 60, vectorised=True)
    own, named = result[["mean", "mean_se", "coverage", "width"]].to_numpy()
    assert own == pytest.approx(named, rel=1e-6)
