"""Floats against exact arithmetic on both sides of every switch, and sizes beyond its reach."""

import math

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import models

import plantcap as pc
from plantcap.exact import differences
from plantcap.exact.search import first_true
from plantcap.models import contour, methods
from plantcap.performance.moments import moments

LARGER = models(largest=220, samples=7, plants=150).filter(lambda m: len(m.possible) > 2)
NEAR = st.integers(-3, 3)


def clamped(model, x):
    return min(max(x, model.possible[0]), model.possible[-1])


def check_against_exact(model, x):
    result, A = model.estimate(x), model._series
    assert result.value - x == pytest.approx(float(result.exact - x), rel=1e-9, abs=1e-14 * x)
    assert result.variance == pytest.approx(float(result.exact_variance), rel=1e-9)
    lower, upper = result.interval()
    assert sum(differences.tails(A, x, lower)) > fmpq(1, 40)
    assert lower == x or sum(differences.tails(A, x, lower - 1)) <= fmpq(1, 40)
    if upper < math.inf:
        assert differences.tails(A, x, upper)[0] < fmpq(39, 40)
        assert differences.tails(A, x, upper + 1)[0] >= fmpq(39, 40)


@settings(max_examples=40)
@given(LARGER, NEAR)
def test_around_few_recaptures(model, step):
    check_against_exact(model, clamped(model, model.possible[-1] - methods.FEW + step))


@settings(max_examples=40)
@given(LARGER, NEAR)
def test_around_few_terms(model, step):
    check_against_exact(model, clamped(model, model.possible[0] + methods.FEW + step))


@settings(max_examples=40)
@given(LARGER, NEAR)
def test_around_few_unseen(model, step):
    A = model._series
    switch = first_true(
        lambda x: x > A.degree or x * math.exp(-A.log_step(x)) > methods.FEW, A.least + 1
    )
    check_against_exact(model, clamped(model, switch + step))


@settings(max_examples=60)
@given(LARGER, st.floats(0, 1))
def test_anywhere(model, share):
    check_against_exact(model, model.possible[int(share * (len(model.possible) - 1))])


def test_every_method_is_reached():
    model = pc.Schnabel([200] * 5, plants=20)
    used = {x: type(methods.method(model._series, x)).__name__ for x in (200, 350, 700, 990)}
    assert list(used.values()) == ["FewUnseen", "FewUnseen", "Contour", "FewRecaptures"]
    for x in used:
        check_against_exact(model, x)


def test_a_doubtful_contour_falls_back(monkeypatch):
    monkeypatch.setattr(contour, "STEP", 1.5)  # too coarse to pass its own check
    model = pc.Schnabel([201] * 5, plants=21)
    with pytest.raises(contour.DoubtfulError):
        contour.Contour(model._series, 700)
    check_against_exact(model, 700)


@settings(max_examples=15)
@given(LARGER)
def test_a_range_of_estimates_equals_each_one(model):
    found = model.estimates(np.array(model.possible))
    for i in range(0, len(model.possible), 13):
        one = model.estimate(model.possible[i])
        assert (found.value[i], found.variance[i]) == pytest.approx((one.value, one.variance), 1e-9)


@pytest.mark.parametrize("x", [210, 600, 995])
def test_the_exact_routes_agree(x):
    model = pc.Schnabel([200] * 5, 7, [3, 0, 10, 0, 0])
    D = differences.row(model._series, x)
    assert model.estimate(x).exact == x + fmpq(x * D[x - 1], D[x])
    assert differences.difference(model._series, x) == D[x]


@pytest.mark.parametrize("m", [0, 1, 3, 40, 41, 10**4, 10**7, 4 * 10**7 - 45, 4 * 10**7])
def test_chapmans_formula_at_a_hundred_million_captures(m):
    n1, n2 = 6 * 10**7, 4 * 10**7
    result = pc.Schnabel([n1, n2]).estimate(n1 + n2 - m)
    assert result.value == pytest.approx((n1 + 1) * (n2 + 1) / (m + 1) - 1, rel=1e-9)
    variance = (n1 + 1) * (n2 + 1) * (n1 - m) * (n2 - m) / ((m + 1) ** 2 * (m + 2))
    assert result.variance == pytest.approx(variance, rel=1e-9)
    if m:
        assert pc.Schnabel([n1, n2]).mle(n1 + n2 - m).value == max(n1, (n1 * n2 - 1) // m)


HUGE = {
    "many occasions": pc.Schnabel([10**4] * 10**4),
    "varied with losses": pc.Schnabel([50 + j % 97 for j in range(10**4)], 500, [1] * 10**4),
    "one huge sample": pc.Schnabel([10**8 - 300, 100, 200], plants=50),
    "past 2^31": pc.Schnabel([3 * 10**9, 2 * 10**9, 10**9]),
    "binomial": pc.Binomial(10**8, 10**4, plants=1000),
    "continuous": pc.Continuous(10**8, plants=10, rate_ratio=1.1),
}


@pytest.mark.parametrize("name", HUGE)
def test_the_corners_of_huge_studies(name):
    model = HUGE[name]
    least, z = model.possible[0], model.possible[-1]
    before = -1
    for x in sorted({least, least + 2, least + (z - least) // 20, (least + z) // 2, z - 3, z}):
        result, best = model.estimate(x), model.mle(x).value
        lower, upper = result.interval()
        assert before < result.value < math.inf and 0 <= result.se < math.inf
        assert x <= lower <= best <= upper and (upper == math.inf) == (x == z)
        before = result.value


@pytest.mark.parametrize(
    "model",
    [pc.Schnabel([10**5] * 12, 1000), pc.Binomial(12 * 10**5, 12), pc.Continuous(12 * 10**5, 50)],
    ids=["schnabel", "binomial", "continuous"],
)
def test_unbiased_at_a_million(model):
    law = model.distribution(10**6)
    found = model.estimates(law.distinct)
    result = moments(law, found.value, "keep")
    assert result.mean == pytest.approx(10**6, rel=1e-10)
    assert law.probabilities @ found.variance == pytest.approx(result.variance, rel=1e-7)
    assert law.probabilities @ law.distinct == pytest.approx(law.mean, rel=1e-12)
    x = law.quantile(0.3)
    assert model.chance_of_at_most(x, 10**6) == pytest.approx(law.cdf(x), abs=1e-8)


def test_the_distribution_in_a_population_beyond_machine_integers():
    found = pc.Schnabel([50] * 3, 5).distribution(10**20)
    assert found.pmf(149) / found.pmf(150) == pytest.approx((3 * 50**2 + 150 * 5) / 1e20)
