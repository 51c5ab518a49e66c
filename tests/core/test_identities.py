"""What must hold exactly in every model."""

import math
from itertools import pairwise

import numpy as np
import pytest
from flint import fmpq
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from strategies import models, outcomes, schnabels

import plantcap as pc
from plantcap.performance.bootstrap import bootstrap_se
from plantcap.performance.moments import (
    exact_moments,
    moments,
)


@given(models(), st.integers(0, 60))
def test_probabilities_sum_to_one_and_match_their_floats(model, extra):
    law = model.distribution(model.possible[0] + extra)
    assert sum(law.exact.values()) == 1
    assert law.probabilities == pytest.approx(
        [float(law.exact[x]) for x in law.distinct], abs=1e-12
    )
    direct = exact_moments(law, lambda x: x, "keep")
    assert (law.mean, law.variance) == pytest.approx((float(direct.mean), float(direct.variance)))


@given(outcomes(models()))
def test_estimate_and_variance_are_unbiased_up_to_z(case):
    model, N = case
    law = model.distribution(N)
    result = exact_moments(law, lambda x: model.estimate(x).exact, "keep")
    assert result.mean == N
    if model.possible[-1] > N:  # the variance estimate involves N squared, and needs one more
        claimed = exact_moments(law, lambda x: model.estimate(x).exact_variance, "keep")
        assert claimed.mean == result.variance


@given(models(), st.integers(1, 80))
def test_bias_beyond_z(model, extra):
    N = model.possible[-1] + extra
    result = exact_moments(model.distribution(N), lambda x: model.estimate(x).exact, "keep")
    assert model.bias(N) == pytest.approx(float(result.bias), rel=1e-9)


@given(st.integers(1, 300), st.integers(1, 300), st.data())
def test_one_sample_with_plants_is_chapman(n, R, data):
    y = data.draw(st.integers(0, min(n, R)))
    result = pc.Schnabel([n], R).estimate(n - y)
    assert result.exact + R == fmpq((R + 1) * (n + 1), y + 1) - 1
    assert result.exact_variance == fmpq(
        (R + 1) * (n + 1) * (R - y) * (n - y), (y + 1) ** 2 * (y + 2)
    )


@given(outcomes(schnabels(losses=False)))
def test_plants_are_a_first_sample(case):
    model, x = case
    R = model.plants
    planted, sampled = model.estimate(x), pc.Schnabel([R, *model.sizes]).estimate(x + R)
    assert (planted.exact + R, planted.exact_variance) == (sampled.exact, sampled.exact_variance)
    assert [end + R for end in planted.interval()] == list(sampled.interval())


@given(outcomes(schnabels(losses=False)))
def test_the_2013_recurrence(case):
    """One more capture in the last sample, from the estimates at x and x - 1 before it."""
    model, x = case
    assume(x - 1 in model.possible)
    *rest, last = model.sizes
    shift = model.plants - last
    at, below = model.estimate(x).exact, model.estimate(x - 1).exact
    after = pc.Schnabel([*rest, last + 1], model.plants).estimate(x).exact
    assert after - x == (at - x) * (below + shift) / (at + shift)


@given(outcomes(models()))
def test_mle_is_the_first_maximum(case):
    model, x = case
    if x == model.possible[-1]:
        assert model.mle(x).value == model.mles([x])[0] == math.inf
        return
    best = model.mle(x).value
    sizes = range(max(x, best - 2), best + 3)
    chance = {N: model.distribution(N).exact[x] for N in sizes}
    assert max(sizes, key=chance.get) == best == model.mles([x])[0]
    relative = np.exp(model.log_likelihood(x, sizes))
    assert relative == pytest.approx([float(chance[N] / chance[best]) for N in sizes])


def test_a_tied_likelihood_gives_the_smaller_size():
    assert pc.Schnabel([10, 10]).mle(15).value == 19  # 10 * 10/5 is whole, so 19 and 20 tie


@given(models(rate_ratios=(1,), losses=False).filter(lambda m: m.plants), st.integers(1, 40))
def test_coverage_with_plants_is_unbiased(model, extra):
    law = model.distribution(model.possible[0] + extra)
    mean = moments(law, [model.coverage(x) for x in law.distinct], "keep").mean
    assert mean == pytest.approx(law.mean / law.N, abs=1e-11)


@pytest.mark.parametrize("model", [pc.Schnabel([150] * 4), pc.Binomial(600, 4), pc.Continuous(600)])
def test_coverage_without_plants_is_pathaks_on_both_sides_of_its_switch(model):
    for x in (299, 300, 301, 420, 599, 600):
        assert model.coverage(x) == pytest.approx(float(x * model.inverse_estimate(x)), abs=1e-11)


def test_the_three_treatments_of_no_recapture():
    # Two samples of one among three: x = 1 (estimate 1) with chance 1/3, else x = 2 (estimate 3).
    model = pc.Schnabel([1, 1])
    law = model.distribution(3)
    for treatment, mean in (("keep", fmpq(7, 3)), ("condition", 1), ("zero", fmpq(1, 3))):
        assert exact_moments(law, lambda x: model.estimate(x).exact, treatment).mean == mean
        in_floats = moments(law, model.estimates(law.distinct).value, treatment)
        assert in_floats.mean == pytest.approx(float(mean))
    assert moments(law, model.mles(law.distinct), "keep").mean == math.inf


@settings(max_examples=20)
@given(st.integers(1, 400), st.integers(2, 9), st.floats(0.002, 0.5), st.integers(0, 50))
def test_closed_form_mean_of_the_cue(N, t, p, R):
    """Given z the bias is -(N)_(z+1) t^z/(t(N + R))_z, thesis (5.2); sum that over (5.4)."""
    bias = -N * (1 - p) ** (t * (N + R) - N + 1) * (1 + (t - 1) * p) ** (N - 1)
    found = pc.evaluate("cue", pc.RandomSamples(p, t, R), N)["bias"][0]
    assert found == pytest.approx(bias, abs=1e-9)


def test_bootstrap_tends_to_its_limit():
    model = pc.Schnabel([12] * 5, plants=20)
    limit = bootstrap_se(model, 41)
    errors = [abs(bootstrap_se(model, 41, replicates) / limit - 1) for replicates in (100, 10**6)]
    assert errors[1] < 0.01 and errors[0] != errors[1]


@given(models())
def test_estimates_rise_with_the_number_seen(model):
    values = [model.estimate(x).exact for x in model.possible]
    assert all(a < b for a, b in pairwise(values))
