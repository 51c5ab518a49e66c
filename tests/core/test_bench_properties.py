"""The bench's routes against one another: enumeration, fractions, floats and the simulator."""

import math
from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest
from scipy import stats

import plantcap as pc

# Each is a function of a study that reads some statistics, and is not linear in them.
READERS = {
    "x": lambda s: F(s.distinct**2, 7),
    "x, z": lambda s: F(s.captures * s.distinct, s.captures - s.distinct + 1),
    "x, y": lambda s: F(s.distinct * (s.plants + 1), s.plants_seen + 1),
    "x, y, z": lambda s: F(s.captures * (s.distinct + 1), s.plants_seen + 2),
    "f1, f2": lambda s: s.distinct + F(s.frequencies[0] ** 2, 2 * s.frequencies[1] + 2),
    "f3, z": lambda s: F(s.captures, s.frequencies[2] + 1),
    "f1, g1": lambda s: F(s.frequencies[0] + 1, s.plant_frequencies[0] + 1),
}
COUNTS = {name: READERS[name] for name in ("x", "x, z", "x, y", "x, y, z")}
TREATMENTS = ["keep", "condition", "zero"]


class Whole:
    """A study made from the times that each individual was caught."""

    def __init__(self, targets, plants):
        self.plants, self.captures = len(plants), sum(targets) + sum(plants)
        self.distinct, self.plants_seen = (sum(k > 0 for k in part) for part in (targets, plants))
        self.frequencies = [targets.count(k) for k in range(1, 9)]
        self.plant_frequencies = [plants.count(k) for k in range(1, 9)]


def times_caught(p, catchability, response, factor=1):
    """One individual's distribution of captures, from every history."""
    chances = [F(0)] * (len(p) + 1)
    for history in product((0, 1), repeat=len(p)):
        chance = F(1)
        for j, hit in enumerate(history):
            base, odds = catchability * p[j], factor * (response if any(history[:j]) else 1)
            now = base * odds / (1 - base + base * odds)
            chance *= now if hit else 1 - now
        chances[sum(history)] += chance
    return chances


def enumerated(targets, plants, keep=lambda s: True):
    """(study, weight) for every way in which independent individuals can be caught."""
    everyone = [list(enumerate(chances)) for chances in targets + plants]
    for outcome in product(*everyone):
        times = [k for k, _ in outcome]
        study = Whole(times[: len(targets)], times[len(targets) :])
        if keep(study):
            yield study, math.prod(chance for _, chance in outcome)


def assert_equals_enumeration(design, population, studies, treatment):
    studies = [(s, w) for s, w in studies if w]
    lone = sum(w for s, w in studies if s.captures == s.distinct) / sum(w for _, w in studies)
    if treatment == "condition":
        studies = [(s, w) for s, w in studies if s.captures > s.distinct]
    total = sum(w for _, w in studies)
    result = pc.evaluate(READERS, design, population, exact=True, no_recapture=treatment)
    for row, reader in zip(result.to_dict("records"), READERS.values()):
        is_zero = lambda s: treatment == "zero" and s.captures == s.distinct  # noqa: E731
        values = [(0 if is_zero(s) else reader(s), w / total) for s, w in studies]
        assert row["mean"] == sum(v * w for v, w in values)
        assert row["mse"] == sum((v - population.N) ** 2 * w for v, w in values)
        assert row["p_no_recapture"] == pytest.approx(float(lone), rel=1e-12)


@pytest.mark.parametrize("seed", range(9))
def test_fractions_equal_enumeration_on_occasions(seed):
    rng = np.random.default_rng(seed)
    p = [F(int(n), 8) for n in rng.integers(1, 9 if seed % 2 else 5, 3)]
    values = [[1], [F(1, 2), 1], [0, F(1, 3), F(3, 4), 1]][seed % 3]
    N, R, response = 4, int(rng.integers(3)), [1, F(5, 2), F(1, 3)][seed // 3]
    of_plants, ratio = [None, F(1, 4)][seed % 2], [1, 3][seed % 4 // 2]
    targets = [times_caught(p, c, response) for c in values for _ in range(N // len(values))]
    kinds = [times_caught(p, c, response, ratio) for c in ([of_plants] if of_plants else values)]
    plant = [sum(column) / len(kinds) for column in zip(*kinds)]
    population = pc.Population(N, values, response, of_plants, rate_ratio=ratio)
    studies = enumerated(targets, [plant] * R)
    design = pc.RandomSamples(p, plants=R)
    assert_equals_enumeration(design, population, studies, TREATMENTS[(seed + seed // 3) % 3])


@pytest.mark.parametrize("treatment", TREATMENTS)
def test_a_fixed_number_of_captures_is_a_slice(treatment):
    alike = [times_caught([F(1, 3)] * 3, 1, 1)]
    studies = enumerated(alike * 4, alike, lambda s: s.captures == 4)
    assert_equals_enumeration(pc.Binomial(4, 3, 1), pc.Population(4), studies, treatment)
    poisson = [[F(rate**k, math.factorial(k)) for k in range(5)] for rate in (1, 1, 3, 3, 2)]
    studies = enumerated(poisson[:4], poisson[4:], lambda s: s.captures == 4)
    population = pc.Population(4, [1, 3], plant_catchability=2)
    assert_equals_enumeration(pc.Continuous(4, 1), population, studies, treatment)


def assert_floats_equal_fractions(readers, design, population, **options):
    floats, fractions = (
        pc.evaluate(readers, design, population, exact=exact, **options) for exact in (False, True)
    )
    assert set(floats["method"]) == {"exact"}
    for name in ("mean", "mse", "sd", "median", "p_no_recapture"):
        expected = fractions[name].to_numpy(float)
        assert floats[name].to_numpy() == pytest.approx(expected, rel=1e-8, abs=1e-11)


@pytest.mark.parametrize("seed", range(24))
def test_floats_equal_fractions_with_fixed_captures(seed):
    rng = np.random.default_rng(seed)
    N, R = int(rng.choice([6, 30, 100, 300])), int(rng.choice([0, 1, 2, 4, 10, 25, 50]))
    sizes = rng.integers(1, min(N + R, 40), rng.integers(2, 6)).tolist()
    designs = [
        pc.Schnabel(sizes, R),
        pc.Binomial(sum(sizes), len(sizes), R),
        pc.Continuous(sum(sizes), R),
    ]
    assert_floats_equal_fractions(COUNTS, designs[seed % 3], N, no_recapture=TREATMENTS[seed // 8])


@pytest.mark.parametrize(
    ("readers", "design", "population"),
    [
        (["x, y"], pc.RandomSamples(0.2, 3, 50), pc.Population(200, [0.5, 1.5], 2)),
        (["x, z"], pc.RandomSamples(0.25, 2, 10), pc.Population(100, [0.5, 2], 3, 1)),
        (["x, y"], pc.RandomSamples([0.5, 0.9], plants=3), pc.Population(200, [0, 1], 0.5)),
        (["x, z", "f1, g1"], pc.RandomSamples(0.01, 3, 2), pc.Population(40, [1, 9])),
        (["f1, f2"], pc.RandomSamples(0.25, 4, 5), pc.Population(36, [1, 2, 3], 2)),
        (["x, y, z", "f3, z"], pc.RandomSamples(0.5, 3, 2), pc.Population(12, np.arange(12) / 8)),
        (["f1, f2", "f3, z"], pc.Binomial(25, 4, 5), pc.Population(20)),
        (["x, y", "f3, z"], pc.Continuous(25, 5, rate_ratio=2), pc.Population(30)),
        (["x, z", "f1, g1"], pc.Continuous(20, 2), pc.Population(20, [1, 4], 1, [1, 2])),
    ],
)
@pytest.mark.parametrize("treatment", ["keep", "condition"])
def test_floats_equal_fractions_with_independent_individuals(
    readers, design, population, treatment
):
    readers = {name: READERS[name] for name in readers}
    assert_floats_equal_fractions(readers, design, population, no_recapture=treatment)


def smooth(s):
    return s.distinct + s.frequencies[0] ** 2 / (2 * s.frequencies[1] + 20)


VECTORISED = {
    "x, z": lambda s: s.captures**2 / (s.distinct + 1),
    "x, y": lambda s: s.distinct * (s.plants + 1) / (s.plants_seen + 1),
    "f1, f2": smooth,
    "g2": lambda s: s.distinct * s.plant_frequencies[1],
}
POPULATIONS = {
    "alike": {},
    "classes": {"catchability": [0.3, 1.7]},
    "each its own": {"catchability": np.linspace(0, 2, 120)},
    "beta": {"catchability": stats.beta(0.5, 0.8, scale=2)},
    "gamma": {"catchability": stats.gamma(8, scale=1 / 8)},
    "discrete": {"catchability": stats.binom(2, 0.4)},
    "heterogeneity": {"heterogeneity": 0.6},
    "trap-shy": {"response": 0.3},
    "everything": {"catchability": [0.5, 1], "response": 3, "heterogeneity": 0.3, "rate_ratio": 2},
    "own plants": {"catchability": [0.5, 1.5], "plant_catchability": stats.uniform(0, 1)},
    "plant classes": {"plant_catchability": [0.2, 2]},
}


def assert_sums_equal_simulation(estimators, design, population, **options):
    summed, simulated = (
        pc.evaluate(estimators, design, population, method=method, replicates=4000, **options)
        for method in ("auto", "simulated")
    )
    assert set(summed["method"]) == {"exact"}
    assert set(simulated["method"]) == {"simulated"}
    assert (abs(summed["mean"] - simulated["mean"]) <= 4.5 * simulated["mc_se"]).all()
    assert (abs(summed["sd"] - simulated["sd"]) <= 5 * simulated["sd_se"]).all()


@pytest.mark.parametrize("population", POPULATIONS)
@pytest.mark.parametrize(
    "design",
    [
        pc.RandomSamples([0.1, 0.25, 0.2, 0.05], plants=12),
        pc.RandomSamples(0.02, 20, plants=50),
        pc.RandomSightings(0.7, plants=20, rate_ratio=1.5),
    ],
    ids=["uneven", "sparse", "continuous"],
)
def test_sums_equal_simulation(design, population):
    population = pc.Population(120, **POPULATIONS[population])
    assert_sums_equal_simulation(VECTORISED, design, population, vectorised=True)


@pytest.mark.parametrize(
    ("design", "population"),
    [
        (pc.Binomial(45, 5, 10), pc.Population(100)),
        (pc.Continuous(30, 4, rate_ratio=2), pc.Population(100)),
        (pc.Continuous(30, 4), pc.Population(100, [1, 5], plant_catchability=2)),
    ],
)
def test_slices_equal_simulation(design, population):
    assert_sums_equal_simulation(VECTORISED, design, population, vectorised=True)


def test_losses_and_serial_numbers_equal_simulation():
    with_losses = pc.Schnabel([30, 25, 40], plants=20, losses=[5, 10, 0])
    assert_sums_equal_simulation(["petersen", "pathak"], with_losses, 200)
    assert_sums_equal_simulation(lambda s: s.largest_mark, pc.Schnabel([30, 20]), 200)


@pytest.mark.parametrize("procedure", ["I", "II", "III"])
def test_sequential_sums_equal_the_papers_formulas_and_simulation(procedure):
    design = pc.Sequential(procedure, marked=12, recaptures=6)
    estimators = ["sequential", lambda s: s.trials]
    result = pc.evaluate(estimators, design, 150)
    assert result["mean"][0] == pytest.approx(150, rel=1e-11)
    assert result["mse"][0] == pytest.approx(float(design.variance(150)), rel=1e-10)
    assert result["mean"][1] == pytest.approx(float(design.average_sample_number(150)), rel=1e-11)
    assert_sums_equal_simulation(estimators, design, 150)
    if procedure != "I":
        assert pc.evaluate("sequential", design, 150, exact=True)["bias"][0] == 0


@pytest.mark.parametrize("procedure", ["I", "II", "III"])
def test_sequential_simulation_equals_drawing_one_by_one(procedure):
    rng, k, m, trials = np.random.default_rng(0), 3, 2, []
    for _ in range(1500):
        rates, marked = np.repeat([1.0, 4.0], 6), np.zeros(12, dtype=bool)
        first = rng.choice(12, k, replace=False, p=rates / rates.sum())
        rates[first], marked[first], drawn, found = rates[first] * 0.5, True, 0, 0
        while found < m:
            i = np.searchsorted(np.cumsum(rates), rng.random() * rates.sum())
            drawn, found = drawn + 1, found + marked[i]
            if procedure == "II":
                rates[i] = 0
            elif procedure == "III" and not marked[i]:
                rates[i], marked[i] = rates[i] * 0.5, True
        trials.append(drawn)
    population = pc.Population(12, [1, 4], response=0.5)
    ours = pc.evaluate(lambda s: s.trials, pc.Sequential(procedure, k, m), population)
    assert abs(ours["mean"][0] - np.mean(trials)) < 4.5 * ours["sd"][0] / 1500**0.5


@pytest.mark.parametrize("N", [10, 1000, 10**6])
def test_a_beta_mixture_gives_the_beta_binomial(N):
    population = pc.Population(N, catchability=stats.beta(0.7, 3))
    result = pc.evaluate(lambda s: s.distinct, pc.RandomSamples(1, 6), population)
    seen = stats.betabinom(6, 0.7, 3).sf(0)
    assert result["mean"][0] == pytest.approx(N * seen, rel=1e-10)
    assert result["sd"][0] ** 2 == pytest.approx(N * seen * (1 - seen), rel=1e-8)


def test_gamma_rates_give_the_negative_binomial():
    population = pc.Population(200, catchability=stats.gamma(0.6))
    estimators = [lambda s: s.frequencies[1], lambda s: s.captures]
    result = pc.evaluate(estimators, pc.RandomSightings(1.5), population, vectorised=True)
    one = stats.nbinom(0.6, 1 / 2.5)
    assert list(result["mean"]) == pytest.approx([200 * one.pmf(2), 200 * one.mean()], rel=1e-9)
    assert result["sd"][1] ** 2 == pytest.approx(200 * one.var(), rel=1e-8)


@pytest.mark.parametrize("response", [0.01, 0.999, 1.001, 30])
def test_a_response_in_continuous_time_gives_the_expected_captures(response):
    theta, population = 3, pc.Population(40, response=response)
    result = pc.evaluate(lambda s: s.captures, pc.RandomSightings(theta), population)
    seen = -math.expm1(-theta)
    assert result["mean"][0] == pytest.approx(40 * (seen + response * (theta - seen)), rel=1e-9)
