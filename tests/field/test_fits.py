"""The classical estimators for field data, against brute force and their own identities."""

from itertools import combinations

import numpy as np
import pytest
from scipy import optimize
from scipy.special import gammaln
from simulated import some_study

import plantcap as pc
from plantcap.estimators import classic, heterogeneity, likelihood_models
from plantcap.estimators.mixture import mixture
from plantcap.field.fits.sensitivity import estimate_if
from plantcap.field.study import Study
from plantcap.performance.simulation import capture_matrices

SCENARIOS = [(50, 0, 0.05), (50, 10, 0.05), (30, 5, 0.6), (400, 20, 0.2)]


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_jackknife_removes_a_polynomial_in_one_over_t(order):
    """Its definition: extrapolate the mean number seen on t, t - 1, ... occasions to 1/t = 0."""
    matrix = capture_matrices(60, [0.2] * 7, rng=4, heterogeneity=1)[0]
    kept = np.arange(7, 6 - order, -1)
    seen = [
        np.mean([matrix[:, c].any(axis=1).sum() for c in combinations(range(7), k)]) for k in kept
    ]
    limit = np.polyfit(1 / kept, seen, order)[-1]
    f = np.bincount(matrix.sum(axis=1))
    assert heterogeneity.jackknife(f, 7, order=order).value == pytest.approx(limit)


def test_mixture_against_a_general_optimiser():
    f = np.array([0, 60, 30, 14, 12, 14, 11, 5, 1])
    study = Study.of_frequencies(np.arange(9), f, f < 0, 0, 8)
    k = np.arange(9)

    def loss(point):
        f0, mix, a, b = point
        each = mix * a**k * (1 - a) ** (8 - k) + (1 - mix) * b**k * (1 - b) ** (8 - k)
        return gammaln(f0 + 1) - gammaln(f.sum() + f0 + 1) - np.append(f0, f[1:]) @ np.log(each)

    best = optimize.differential_evolution(loss, [(0, 500), *[(0.01, 0.99)] * 3], seed=0, tol=1e-10)
    fit = study.estimate().others["mixture"]
    assert fit.value == pytest.approx(f.sum() + best.x[0], abs=1)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=0.01)


@pytest.mark.parametrize("K", [0.5, 2])
def test_knowing_the_rate_ratio_removes_its_bias(K):
    study = some_study(np.random.default_rng(1), 40_000, 20_000, [0.05] * 4, K=K)
    assert abs(study.estimate().value / 40_000 - 1) > 0.25
    assert estimate_if(study.model, study.distinct, K) == pytest.approx(40_000, rel=0.05)


@pytest.mark.parametrize("occasions", [3, 40, 100])
@pytest.mark.parametrize(("plants", "loss"), [(0, 0), (25, 0.05)])
def test_every_estimator_with_many_and_empty_occasions(occasions, plants, loss):
    p = [0, *[1.5 / occasions] * (occasions // 2), 0, *[1.5 / occasions] * (occasions // 2), 0]
    analysis = some_study(np.random.default_rng(occasions), 200, plants, p, loss=loss).estimate()
    assert len(analysis.others) == 14 + bool(plants) + 4 * (len(p) <= 30)  # Huggins's four
    for fit in analysis.others.values():
        if fit.value is None:
            assert fit.note.startswith("Does not exist")
        else:
            assert analysis.study.distinct <= fit.interval.lower <= fit.interval.upper
            assert 100 < fit.value < 600 and 0 < fit.se < np.inf


@pytest.mark.parametrize(
    "rows",
    [np.eye(5), np.ones((6, 5)), [[1, 1, 1, 0, 0]] * 3 + [[0, 0, 0, 1, 0]], [[1, 1, 0, 0, 0]]],
    ids=["no recaptures", "all recaptured", "f2 = 0", "one animal"],
)
def test_degenerate_studies_give_a_number_or_a_reason(rows):
    analysis = Study.of_matrix(np.array(rows, dtype=bool)).estimate()
    for fit in analysis.others.values():
        assert fit.note if fit.value is None else fit.interval.lower >= len(rows)
    assert "nan" not in analysis.text(full=True)


def test_the_jackknifes_error_allows_for_the_choice_of_order():
    """Against the R package secr's `closedN`."""
    fit = heterogeneity.jackknife([0, 142, 81, 49, 7, 3, 1], 10)
    assert (round(fit.se, 1), *map(round, fit.interval)) == (36.3, 412, 557)


def test_the_jackknife_falls_back_to_order_one():
    fit = heterogeneity.jackknife([0, 20, 49, 20, 19, 7, 5], 6)
    assert fit.value == pytest.approx(120 + 20 * 5 / 6) and fit.note.startswith("Order 1")


def test_a_maximum_at_the_number_seen_has_no_large_error():
    mb = likelihood_models.mle_mb([30, 6, 1, 0, 0], z=77, x=37)
    assert (mb.value, mb.se, *mb.interval) == (37, None, 37, 37)
    for z in range(14, 120):
        result = pc.Continuous(z).mle(13)
        lower, upper = result.interval(method="profile")
        assert 0 < result.se < (upper - lower + 1) * 0.6


def test_schnabels_estimate_is_never_below_the_number_seen():
    """Otis et al.'s (1978) deer mice, of which 38 were seen."""
    n, m, M = [15, 20, 16, 19, 25, 25], [0, 12, 10, 16, 22, 22], [0, 15, 23, 29, 32, 35]
    for estimator, formula in ((classic.schnabel, "35.3"), (classic.schumacher_eschmeyer, "36.3")):
        fit = estimator(n, m, M, 0.95)
        assert fit.value == fit.interval.lower == 38 and formula in fit.note


def test_a_perfect_regression_is_not_certainty():
    samples = [20, 10, 10], [0, 2, 3], [0, 20, 30], 0.95
    fit = classic.schumacher_eschmeyer(*samples)
    assert fit.value == pytest.approx(100) and fit.interval == classic.schnabel(*samples).interval


@pytest.mark.parametrize("seed", range(6))
def test_no_estimate_contradicts_its_error_or_its_interval(seed):
    rng = np.random.default_rng(seed)
    for _ in range(40):
        t, plants = rng.choice([1, 2, 3, 4, 6, 10]), rng.choice([0, 0, 1, 3, 20])
        study = some_study(
            rng,
            int(np.exp(rng.uniform(0, 5.5))),
            plants,
            rng.choice([0.05, 0.2, 0.5, 0.9]) * rng.uniform(0.3, 1.1, t),
            loss=rng.choice([0, 0, 0.3]),
            sigma=rng.choice([0, 1.5]),
            response=rng.choice([0.2, 1, 4]),
        )
        for key, fit in study.estimate(rng.choice([0.5, 0.95, 0.95, 0.99])).others.items():
            if fit.value is None:
                continue
            lower, upper = fit.interval
            assert study.distinct <= min(lower, fit.value + 1e-9), key
            assert lower - 0.5 <= fit.value <= upper + 0.5, key
            assert fit.se is None or (fit.se <= 0.5 if lower == upper else fit.se > 0), key


@pytest.mark.parametrize(
    "f",
    [[43, 16, 8, 6, 0, 2, 1, 0], [9, 6, 7, 6, 6, 4], [25, 22, 13, 5, 1, 2], [900, 500, 210, 70, 9]],
    ids=str,
)
def test_the_mixtures_limits_are_where_its_profile_drops(f):
    t, x, k = len(f), sum(f), np.arange(len(f) + 1)

    def profile_at(N):
        """By EM from many starts at once."""
        mix, a, b = np.random.default_rng(0).uniform(0.02, 0.98, (3, 30, 1))
        number = np.array([N - x, *f])
        for _ in range(3000):
            parts = mix * a**k * (1 - a) ** (t - k), (1 - mix) * b**k * (1 - b) ** (t - k)
            members = [number * part / sum(parts) for part in parts]
            a, b = ((m @ k / (t * m.sum(axis=1)))[:, None] for m in members)
            mix = members[0].sum(axis=1, keepdims=True) / N
        return gammaln(N + 1) - gammaln(N - x + 1) + (np.log(sum(parts)) @ number).max()

    fit = mixture({(j, t): n for j, n in enumerate(f, start=1) if n}, x, t)
    floor, (lower, upper) = fit.log_likelihood - 1.92073, fit.interval
    assert profile_at(fit.value) == pytest.approx(fit.log_likelihood, abs=1e-4)
    assert profile_at(lower) >= floor and (lower == x or profile_at(lower - 1) < floor)
    if upper < np.inf:
        assert profile_at(upper) >= floor > profile_at(upper + 1)
    else:
        assert profile_at(100 * x) >= floor
