import math
from itertools import accumulate

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from strategies import models, outcomes

import plantcap as pc
from plantcap.models.results import METHODS


def coverage(model, limits, N):
    return sum(p for x, p in model.distribution(N).exact.items() if N in limits[x])


@pytest.mark.parametrize(
    "model",
    [
        pc.Schnabel([3] * 5),
        pc.Schnabel([3] * 5, 10),
        pc.Schnabel([8, 2, 11], 3, [2, 1, 0]),
        pc.Schnabel([20], 7),
        pc.Binomial(18, 4, 5),
        pc.Continuous(25),
        pc.Continuous(20, 6, 1.2),
    ],
    ids=repr,
)
@pytest.mark.parametrize("method", ["exact", "blaker"])
def test_exact_intervals_cover_every_size(model, method):
    limits = {x: model.estimate(x).interval(method=method) for x in model.possible}
    for N in [*range(model.possible[0], 150), 400, 5000]:
        assert coverage(model, limits, N) >= fmpq(95, 100)


@given(outcomes(models()), st.sampled_from([50, 80, 95, 99]), st.sampled_from(["exact", "mid-p"]))
def test_limits_are_where_the_tails_cross(case, percent, method):
    model, x = case
    weight, half = fmpq(1, 1 if method == "exact" else 2), fmpq(100 - percent, 200)

    def tail(N, side):
        law = model.distribution(N).exact
        return sum(p for y, p in law.items() if side * y > side * x) + weight * law[x]

    lower, upper = model.estimate(x).interval(percent / 100, method)
    assert tail(lower, 1) > half
    assert lower == x or tail(lower - 1, 1) <= half
    if x == model.possible[-1]:
        assert upper == math.inf
    else:
        assert upper == lower or tail(upper, -1) > half
        assert tail(upper + 1, -1) <= half


def blaker_accepts(chances, x, alpha):
    """By the definition, from x -> P(X = x)."""
    at_most = dict(zip(chances, accumulate(chances.values())))
    tail = {y: min(at_most[y], 1 - at_most[y] + chances[y]) for y in chances}
    return x in chances and sum(p for y, p in chances.items() if tail[y] <= tail[x]) > alpha


@pytest.mark.parametrize("percent", [60, 90, 95])
@pytest.mark.parametrize(
    "model",
    [
        pc.Schnabel([10, 10]),  # symmetrical at N = 20, so that tails tie
        pc.Schnabel([9], 6),
        pc.Schnabel([8, 2, 5], 3, [2, 1, 0]),
        pc.Binomial(14, 4, 5),
        pc.Continuous(15, 4, 1.5),
    ],
    ids=repr,
)
def test_blakers_limits_are_the_ends_of_what_its_test_accepts(model, percent):
    alpha, sizes = fmpq(100 - percent, 100), range(model.possible[0], 200)
    chances = {N: {x: fmpq(p) for x, p in model.distribution(N).exact.items()} for N in sizes}
    for x in model.possible:
        accepted = [N for N in sizes if blaker_accepts(chances[N], x, alpha)]
        lower, upper = model.estimate(x).interval(percent / 100, "blaker")
        outer = model.estimate(x).interval(percent / 100)
        assert outer.lower <= lower <= upper <= outer.upper
        assert lower == min(accepted)
        assert upper == max(accepted) or outer.upper > sizes[-1]


@pytest.mark.parametrize(
    ("model", "x"),
    [(pc.Schnabel([120] * 5, 50), 420), (pc.Binomial(700, 6), 500), (pc.Continuous(400, 30), 300)],
)
def test_blakers_limits_in_a_large_study(model, x):
    def accepted(N):
        found = model.distribution(N)
        return blaker_accepts(dict(zip(found.distinct.tolist(), found.probabilities)), x, 0.05)

    outer, (lower, upper) = model.estimate(x).interval(), model.estimate(x).interval(0.95, "blaker")
    assert accepted(lower) and accepted(upper)
    assert not any(map(accepted, [*range(outer.lower, lower), *range(upper + 1, outer.upper + 1)]))


@given(outcomes(models()))
def test_profile_limits_are_where_the_likelihood_drops(case):
    model, x = case
    lower, upper = model.estimate(x).interval(method="profile")
    floor = -stats.chi2.ppf(0.95, 1) / 2
    ends = [lower, upper] if upper < math.inf else [lower]
    beyond = [lower - 1, upper + 1][: len(ends)] if lower else [upper + 1]
    assert (model.log_likelihood(x, ends) >= floor).all()
    assert (model.log_likelihood(x, beyond) < floor).all()


@settings(max_examples=60)
@given(outcomes(models()), st.sampled_from(["estimate", "mle"]))
def test_only_the_normal_interval_goes_below_the_number_seen_and_says_so(case, estimator):
    model, x = case
    for method in METHODS:
        interval = getattr(model, estimator)(x).interval(method=method)
        assert interval.lower <= interval.upper
        if interval.lower < x:
            assert method == "normal" and "below" in interval.note


def test_two_samples_agree_with_scipys_hypergeometric():
    n1, n2, m = 6822, 1140, 157
    lower, upper = pc.Schnabel([n1, n2]).estimate(n1 + n2 - m).interval()
    assert (
        stats.hypergeom.cdf(m, lower - 1, n1, n2) <= 0.025 < stats.hypergeom.cdf(m, lower, n1, n2)
    )
    assert stats.hypergeom.sf(m - 1, upper + 1, n1, n2) <= 0.025
    assert stats.hypergeom.sf(m - 1, upper, n1, n2) > 0.025
