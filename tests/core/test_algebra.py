"""Formulas and Rao-Blackwellisation, against enumeration and against sums at each N."""

import math
import operator
import pickle
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import combinations, product
from types import SimpleNamespace

import pytest
from flint import fmpq, fmpq_poly

import plantcap as pc
from plantcap.estimators.petersen import exact_petersen, joint_law, petersen_bias
from plantcap.estimators.sequential import Sequential
from plantcap.estimators.serial import tank_corrected, union
from plantcap.exact.named import a_coefficient, gould_hopper, noncentral_stirling

N = fmpq_poly([0, 1])
MODELS = [
    pc.Schnabel([3, 2, 2], 1),
    pc.Schnabel([8, 2, 11], 3, [2, 1, 0]),
    pc.Schnabel([20] * 10, 25),
    pc.Binomial(18, 4, 5),
    pc.Continuous(15),
    pc.Continuous(20, 6, 1.5),
]


def mine(s):
    f1, f2 = s.frequencies[:2]
    return s.distinct + Fraction(f1 * (f1 - 1), 2 * (f2 + 1)) + s.plants - s.plants_seen


def of_everything(s):
    return Fraction(max(s.frequencies) + s.plant_frequencies[0], 1 + s.frequencies[-1])


def every_study(sizes, size, plants):
    t = len(sizes)
    for samples in product(*(combinations(range(size + plants), n) for n in sizes)):
        times = Counter(i for sample in samples for i in sample)
        f = Counter((i < size, k) for i, k in times.items())
        yield SimpleNamespace(
            distinct=sum(i < size for i in times),
            plants=plants,
            plants_seen=sum(i >= size for i in times),
            frequencies=[f[True, k + 1] for k in range(t)],
            plant_frequencies=[f[False, k + 1] for k in range(t)],
        )


@pytest.mark.parametrize("estimator", [mine, of_everything])
@pytest.mark.parametrize(
    ("sizes", "plants", "size"), [([2, 2, 1], 2, 3), ([2, 2, 1], 2, 7), ([2, 1, 2, 2], 0, 5)]
)
def test_against_every_way_of_drawing_the_samples(estimator, sizes, plants, size):
    values = defaultdict(list)
    for study in every_study(sizes, size, plants):
        values[study.distinct].append(estimator(study))
    design = pc.Schnabel(sizes, plants)
    better = pc.rao_blackwell(estimator, design)
    assert all(better(x) == sum(found) / len(found) for x, found in values.items())
    mean = sum(map(sum, values.values())) / sum(map(len, values.values()))
    assert pc.bias_formula(estimator, design)(size) == mean - size


@pytest.mark.parametrize("model", MODELS)
def test_the_unbiased_estimators_bias_for_every_size(model):
    z = model.possible[-1]
    no_recapture = pc.bias_formula(lambda s: s.distinct == z, model, truth=lambda s: 0)
    bias = pc.bias_formula(model.estimator, model)
    assert bias == -(N - z) * no_recapture != 0
    assert float(bias(50 * z)) == pytest.approx(model.bias(50 * z))


@pytest.mark.parametrize("model", [MODELS[0], *MODELS[3:5], pc.Schnabel([15] * 4, 50)])
@pytest.mark.parametrize("name", ["approximation", "goudie_coverage", "chapman"])
def test_a_formula_gives_the_sum_at_each_size(model, name):
    if name == "chapman" and not model.plants:
        name = "chao_mh"
    bias = pc.bias_formula(name, model)
    for size in (7, 12 if name == "chao_mh" else 300):
        assert bias(size) == pc.evaluate(name, model, size, exact=True, interval=None)["bias"][0]


def test_a_formula_prints_as_the_expression_that_it_is():
    for name, model in [("cue", MODELS[0]), ("pathak", MODELS[1]), ("chao_mh", MODELS[4])]:
        bias = pc.bias_formula(name, model)
        assert eval(str(bias), {"N": Fraction(1000)}) == bias(1000)
    bias = pc.bias_formula("pathak", pc.Schnabel([4, 4], plants=2))
    assert bias.latex().startswith(r"-\frac{(N - 2) (N - 3) \cdots (N - 8)}{")
    assert str(bias - bias) == "0" and str(1 / (0 * bias - 2 * N)) == "-1/(2*N)"


@pytest.mark.parametrize(
    ("estimator", "design", "size"),
    [
        ("petersen", pc.Schnabel([60] * 5, 50), 400),
        ("petersen", pc.RandomSamples(0.1, 3, plants=6), 30),
        ("chao_mh", pc.RandomSamples(0.15, 4), 14),
        (mine, pc.Binomial(14, 5, 3), 200),
        (mine, pc.RandomSightings(0.1, plants=2, rate_ratio=2), 4),
        (of_everything, pc.Binomial(9, 3, 2), 8),
    ],
)
def test_rao_blackwellisation_keeps_the_mean_and_lowers_the_variance(estimator, design, size):
    better = pc.rao_blackwell(estimator, design)
    before, after = pc.evaluate([estimator, better], design, size).to_dict("records")
    assert before["method"] == after["method"] == "exact"
    assert after["mean"] == pytest.approx(before["mean"], rel=1e-8)
    assert after["sd"] < before["sd"]


def test_averaging_the_serial_numbers_and_averaging_twice():
    design = pc.Schnabel([8, 9])
    once = pc.rao_blackwell("tank_corrected", design)
    twice = pc.rao_blackwell(once, design)
    estimators = ["tank_corrected", once, twice]
    result = pc.evaluate(estimators, design, 30, exact=True, no_recapture="condition")
    assert result["mean"].nunique() == 1
    assert result["mse"][0] > result["mse"][1] == result["mse"][2]


def test_an_estimate_that_can_be_infinite_stays_so():
    design = pc.Schnabel([30] * 4, plants=25)
    better = pc.rao_blackwell("lincoln_petersen", design)
    assert better(29) < math.inf == better(30)  # with 29 targets, a sample of 30 holds a plant
    assert pc.evaluate(better, design, 40)["mean"][0] == math.inf


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda d: pc.bias_formula("mle", d), "no finite value .* distinct = 7"),
        (lambda d: pc.bias_formula(lambda s: s.N, d), "no estimator can know"),
        (lambda d: pc.bias_formula("chao", d), "reads `matrix`"),
        (lambda d: pc.bias_formula(lambda s: s.rng.random(), d), "reads `rng`"),
        (lambda d: pc.bias_formula("cue", d, truth=lambda s: s.plants_seen), "truth must"),
        (lambda d: pc.bias_formula("cue", pc.RandomSamples(0.1, 5)), "fixed number"),
        (lambda d: pc.bias_formula("cue", pc.Continuous(10**6)), "allowed time"),
        (lambda d: pc.bias_formula("cue", d)(1), "at least 2"),
        (lambda d: pc.rao_blackwell("patak", d), "one of"),
        (lambda d: pc.evaluate(pc.rao_blackwell("cue", d), MODELS[3], 9), "another design"),
    ],
)
def test_what_cannot_be_proved_is_refused(call, cause):
    with pytest.raises(pc.InputError, match=cause):
        call(MODELS[0])


def test_every_exact_value_mixes_with_every_other():
    model = MODELS[0]
    result, plan = model.estimate(4), Sequential("III", 3, 2)
    values = [
        *(result.exact, result.exact_variance, model.mle(4).exact, model.inverse_estimate(4)),
        *(model.distribution(5).exact[4], joint_law(model, 5).exact[4, 1], petersen_bias(model, 5)),
        *(exact_petersen(3, 1, 2), tank_corrected(4, 6, 2, 4), union(4, 6, 2, 0.5, 0.25)),
        *(
            *plan.estimate(6),
            plan.variance(9),
            plan.average_sample_number(9),
            plan.distribution(9)[4],
        ),
        *(a_coefficient(3, [2, 2]), gould_hopper(3, 2, 2), noncentral_stirling(1, 2, R=0.5)),
        pc.bias_formula("cue", model)(9),
    ]
    mean = pc.evaluate("cue", model, 9, exact=True)["mean"][0]
    assert isinstance(result.exact, fmpq) and isinstance(mean, Fraction)
    for value in values:
        plain = Fraction(str(value))
        assert value == plain and plain == value and value in {plain}
        assert pickle.loads(pickle.dumps(value)) == plain and (2 * value + 1) ** 2 - 1 > -mean
        for step in (operator.add, operator.sub, operator.mul, operator.truediv, operator.lt):
            assert step(value, mean) == step(plain, mean)
            assert step(mean, value) == step(mean, plain)
            assert step(value, result.exact) == step(plain, Fraction(result.exact))
