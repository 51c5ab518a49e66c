import joblib
import numpy as np
import pytest
from plantcap.performance.outcomes import random_samples
from scipy import stats

from plantcap.estimators.statistics import Studies
from plantcap.performance import montecarlo
from plantcap.performance.parallel import run_seeded
from plantcap.performance.simulation import adding_plants, capture_matrices, simulate


def grid(**options):
    def mean_seen(p, rng):
        return simulate(50, [p] * 5, 10, 200, rng).distinct.mean()

    return run_seeded(mean_seen, [0.05, 0.1, 0.1, 0.2], seed=7, **options)


def test_results_do_not_depend_on_the_workers(capsys):
    alone = grid(workers=1)
    assert alone == grid(workers=2, progress=True) and len(set(alone)) == 4
    assert "0/4" in capsys.readouterr().err


@pytest.mark.slow
def test_the_same_call_runs_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster) as client,
        distributed.get_task_stream(client) as stream,
        joblib.parallel_config(backend="dask"),
    ):
        found = grid()
    assert stream.data and found == grid(workers=1)


@pytest.mark.parametrize("nested", [False, True])
def test_simulated_studies_follow_the_exact_law(nested):
    p, runs = [0.2] * 3, 40_000
    s = list(adding_plants(6, p, 4, runs, 1))[2] if nested else simulate(6, p, 2, runs, 1)
    law = random_samples(6, 3, 0.2, 2)
    counts = np.array(
        [np.sum((s.captures == z) & (s.distinct == x)) for z, x in zip(law.captures, law.distinct)]
    )
    common = law.probabilities * runs > 10
    pooled = [np.append(a[common], a[~common].sum()) for a in (counts, law.probabilities * runs)]
    assert stats.chisquare(*pooled).pvalue > 1e-4


def test_faults_multiply_the_odds():
    caught = capture_matrices(10**5, [0.2, 0.2], 10**5, response=3, rate_ratio=2)[0]
    targets, plants = caught[: 10**5], caught[10**5 :]
    shares = targets[:, 0].mean(), plants[:, 0].mean(), targets[targets[:, 0], 1].mean()
    assert shares == pytest.approx((1 / 5, 2 / 6, 3 / 7), abs=0.015)


def test_statistics_of_a_matrix():
    s = Studies.of([[1, 0, 1], [0, 0, 0], [1, 0, 0], [1, 1, 1], [0, 1, 0]], plants=1)
    assert (s.sizes.tolist(), s.distinct, s.planted.seen) == ([[3, 2, 2]], 3, 1)
    assert (s.everyone.singles.tolist(), s.everyone.f2, s.everyone.f3) == ([[1, 1, 0]], 1, 1)


@pytest.mark.parametrize("summary", [montecarlo.mean, montecarlo.sd])
def test_a_study_that_leaves_out_most_outcomes_has_the_stated_error(summary):
    rng, p = np.random.default_rng(0), np.array([0.7, 0.15, 0.1, 0.04, 0.01])
    values = np.array([np.nan, 1, 3, 8, 20])
    repeated = [summary(row, 3000).value for row in rng.choice(values, (1000, 3000), p=p)]
    exact, simulated = summary(values, 3000, p), summary(rng.choice(values, 10**6, p=p), 3000)
    assert exact.se == 0 and exact.value == pytest.approx(np.mean(repeated), rel=0.01)
    assert [exact.study_se, simulated.study_se] == pytest.approx([np.std(repeated)] * 2, rel=0.1)


@pytest.mark.parametrize("summary", [montecarlo.mean, montecarlo.sd])
def test_monte_carlo_errors_match_the_spread_of_repeated_studies(summary):
    rng = np.random.default_rng(0)

    def draws(number, size):
        return rng.gamma(5, rng.uniform(0.9, 1.1, (number, 1)), (number, size))

    repeated = [summary(row, 200).value for row in draws(2000, 200)]
    assert summary(draws(2000, 100), 200).study_se == pytest.approx(np.std(repeated), rel=0.1)
