"""The batch and likelihood estimators against the models, brute force and their definitions."""

from itertools import combinations

import numpy as np
import pytest
from flint import fmpq
from scipy.special import gammaln, xlogy

import plantcap as pc
from plantcap.estimators import chao, coverage, profile, serial
from plantcap.estimators.petersen import petersen_first_sample
from plantcap.estimators.statistics import Studies
from plantcap.estimators.unbiased import cue, pathak
from plantcap.field.study import Study
from plantcap.performance.simulation import capture_matrices, simulate

SCENARIOS = [(50, 0, 0.05), (50, 10, 0.05), (30, 5, 0.6), (400, 20, 0.2)]


@pytest.fixture(params=SCENARIOS, ids=str)
def studies(request):
    N, R, p = request.param
    return simulate(N, np.linspace(0.5, 1.5, 4) * p, R, replicates=40, rng=1)


def test_the_recurrence_equals_the_models(studies):
    s, R = studies, studies.plants
    for batch, designs in [
        (pathak(s.sizes, s.distinct, R), [pc.Schnabel(n, R) for n in s.sizes]),
        (cue(s.captures, s.distinct, 4, R), [pc.Binomial(z, 4, R) for z in s.captures]),
        (cue(s.captures, s.distinct, None, R), [pc.Continuous(z, R) for z in s.captures]),
    ]:
        single = [model.estimate(x) for model, x in zip(designs, s.distinct)]
        assert batch.value == pytest.approx([r.value for r in single], rel=1e-10)
        assert batch.variance == pytest.approx([r.variance for r in single], rel=1e-7)


def test_long_studies_bypass_the_recurrence():
    chapman = [(n + 1) ** 2 / 1001 - 1 for n in (3999, 4001)]
    assert pathak([[3999] * 2, [4001] * 2], [6998, 7002]).value == pytest.approx(chapman)
    expected = [pc.Binomial(z, 3).estimate(7000).value for z in (7990, 8010)]
    assert cue([7990, 8010], 7000, 3).value == pytest.approx(expected)


def binomial_profile(caught, chances):
    return xlogy(caught, caught / chances) + xlogy(chances - caught, 1 - caught / chances)


def test_mles_against_brute_force(studies):
    s, R = studies, studies.plants
    found = zip(
        profile.mle_mtp(s.sizes, s.distinct, R).value,
        profile.mle_mp(s.captures, s.distinct, 4, R).value,
        profile.mle_continuous(s.captures, s.distinct, R),
    )
    for n, x, values in zip(s.sizes, s.distinct, found):
        if n.sum() == x:
            assert np.isinf(values).all()
            continue
        N = np.arange(x, 3000.0)
        falling = gammaln(N + 1) - gammaln(N - x + 1)
        curves = [
            binomial_profile(n, N[:, None] + R).sum(axis=1),
            binomial_profile(n.sum(), 4 * (N + R)),
            -n.sum() * np.log(N + R),
        ]
        assert values == tuple(N[np.argmax(falling + curve)] for curve in curves)


def test_darrochs_variance_as_printed():
    n = np.array([12, 20, 9])
    fit = profile.mle_mtp([n], 35, plants=4)
    N = fit.value[0]
    q = 1 - n / (N + 4)
    assert fit.variance[0] == pytest.approx(N / (1 / q.prod() + 2 - (1 / q).sum()))


def test_planting_as_a_sample_is_chaos_estimator_on_one_more_occasion():
    matrix = capture_matrices(80, [0.1] * 4, plants=20, rng=2)[0]
    planting = np.arange(100)[:, None] >= 80
    direct = chao.chao_mt(Studies.of(np.hstack([planting, matrix])))
    found = chao.chao_planted(Studies.of(matrix, 20))
    np.testing.assert_allclose([found.value + 20, found.variance], direct)


def test_chaos_standard_error_matches_his_spread():
    found = chao.chao_mt(simulate(500, [0.05] * 10, replicates=4000, rng=1))
    assert found.se.mean() == pytest.approx(found.value.std(), rel=0.06)


def test_first_sample_stands_in_for_plants():
    # Three are marked first; later samples show two of them and four others: 4 * 4/3 + 3.
    rows = [[1, 1, 0], [1, 1, 1], [1, 0, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1], [0, 0, 1]]
    assert petersen_first_sample(Studies.of(rows)).value == pytest.approx([16 / 3 + 3])


def test_coverage_estimators(studies):
    s, R = studies, studies.plants
    single = [pc.Schnabel(n, R).coverage(x) for n, x in zip(s.sizes[:8], s.distinct)]
    assert coverage.planted_coverage(s)[:8] == pytest.approx(single)
    by_hand = Studies.of([[1, 0, 0]] * 4 + [[1, 1, 0]] * 3 + [[1, 1, 1]])  # z = 13
    found = [coverage.chao_coverage(by_hand, order)[0] for order in (1, 2, 3)]
    assert found == pytest.approx([9 / 13, 12 / 13, 9 / 13])


def test_mb_is_the_removal_estimator():
    new, N = np.array([60, 35, 24]), np.arange(119.0, 3000)
    exposed = 3 * N - 2 * new[0] - new[1]
    curve = gammaln(N + 1) - gammaln(N - 118) + binomial_profile(119, exposed)
    study = Study(pc.Schnabel([60, 80, 41]), 119, new=tuple(new))
    assert study.estimate().others["mle_mb"].value == N[curve.argmax()]


def test_serial_number_errors_against_enumeration():
    N, n1, n2 = 8, 3, 4
    marks = [[i + 1 for i in sample if i < n1] for sample in combinations(range(N), n2)]
    errors = [serial.tank_corrected(n1, n2, len(m), max(m)) - N for m in marks if m]
    design = pc.Schnabel([n1, n2])
    found = pc.evaluate("tank_corrected", design, N, exact=True, no_recapture="condition").iloc[0]
    assert found["bias"] == sum(errors) / len(errors)
    assert found["mse"] == sum(e * e for e in errors) / len(errors)
    assert serial.tank_corrected(4, 6, 2, 3, as_printed=True) == 12 * 4 / fmpq(5, 2)


@pytest.mark.parametrize(("t", "R", "share"), [(5, 0, 0.8), (4, 50, 0.55), (None, 20, 0.95)])
def test_the_cue_of_many_long_studies_is_each_ones_own(t, R, share):
    rng = np.random.default_rng(1)
    z = np.append(rng.integers(20_000, 20_700, 3000), [20_100, 12])
    x = np.append((share * z[:-2]).astype(int) + rng.integers(-99, 99, 3000), [20_100, 11])
    found = cue(z, x, t, R)
    for i in range(-30, 0):
        own = (pc.Binomial(z[i], t, R) if t else pc.Continuous(z[i], R)).estimate(x[i])
        assert found.value[i] == pytest.approx(own.value, rel=1e-12)
        assert found.variance[i] == pytest.approx(own.variance, rel=1e-8)
