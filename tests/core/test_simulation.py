import joblib
import numpy as np
import pytest
from scipy import stats

from plantcap.estimators.statistics import Studies
from plantcap.performance.parallel import run_seeded
from plantcap.performance.simulation import capture_matrices, simulate
from plantcap.planning.outcomes import random_samples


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


def test_simulated_studies_follow_the_exact_distribution():
    p, runs = [0.2] * 3, 40_000
    s = simulate(6, p, 2, runs, 1)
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
