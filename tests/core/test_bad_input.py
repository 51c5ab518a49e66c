"""Impossible or unaffordable requests get one clear error; degenerate outcomes get a note."""

import math
import pickle

import numpy as np
import pytest

import plantcap as pc
from plantcap.estimators.bayes import Posterior
from plantcap.estimators.petersen import joint_law, petersen
from plantcap.estimators.sequential import Sequential
from plantcap.estimators.unbiased import cue, pathak
from plantcap.exact.named import difference_of_zero
from plantcap.performance.simulation import simulate
from plantcap.planning.outcomes import random_samples

MODEL = pc.Schnabel([10, 12])
BIG = pc.Schnabel([10**7] * 5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pc.Schnabel([10, -2]), r"sizes\[1\].*-2"),
        (lambda: pc.Schnabel([10, 2.5]), r"sizes\[1\].*2\.5"),
        (lambda: pc.Schnabel([10, math.nan]), "nan"),
        (lambda: pc.Schnabel([True, 3]), "True"),
        (lambda: pc.Schnabel([]), "number of sizes"),
        (lambda: pc.Schnabel("10,12"), "list"),
        (lambda: pc.Schnabel([10], plants=-1), "plants.*-1"),
        (lambda: pc.Schnabel([10, 5], losses=[1]), "2 samples"),
        (lambda: pc.Schnabel([10, 5], losses=[0, 6]), r"losses\[1\] is 6"),
        (lambda: pc.Binomial(10, 0), "occasions.*0"),
        (lambda: pc.Continuous(10, 2, rate_ratio=0), "rate_ratio.*0"),
        (lambda: MODEL.estimate(23), "23, more than the 22"),
        (lambda: MODEL.mle(11), "11.*at least 12"),
        (lambda: MODEL.coverage("15"), "'15'"),
        (lambda: MODEL.distribution(11), "11.*at least 12"),
        (lambda: MODEL.estimate(15).interval(95), "level.*95"),
        (lambda: MODEL.estimate(15).interval(0), "level.*0"),
        (lambda: MODEL.estimate(15).interval(method="wald"), "'wald'"),
        (lambda: MODEL.mle(22).exact, "infinite"),
        (lambda: pathak([[3, 3]], [7]), "7, more than"),
        (lambda: cue([6], [1], 2), "1, too few"),
        (lambda: petersen(5, 4, 3), "4, more than"),
        (lambda: Sequential("II", 2, 3), "only 2 marked"),
        (lambda: simulate(10, [0.5, 1.5]), "probability"),
    ],
)
def test_impossible_input_is_named(call, message):
    with pytest.raises(pc.InputError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: BIG.estimate(4 * 10**7).exact,
        lambda: BIG.distribution(10**8).exact,
        lambda: BIG.inverse_estimate(4 * 10**7),
        lambda: pc.Continuous(10**8).estimate(5 * 10**7).exact,
        lambda: pc.Continuous(10**9).estimate(5).exact,
        lambda: pc.Schnabel([10**400]),
        lambda: joint_law(pc.Schnabel([10**5] * 3, 1000), 10**6),
        lambda: difference_of_zero(10**5, 10**6),
        lambda: random_samples(10**9, 5, 0.1),
        lambda: simulate(10**9, [0.1] * 5),
        lambda: pc.plan(10**9, occasions=5, sample_size=6, rmse=0.4),
        lambda: Posterior([10**8] * 2, 2 * 10**8 - 10**6),
        lambda: Sequential("III", 5, 5).variance(10**6),
    ],
)
def test_what_would_exhaust_the_machine_is_refused(call):
    with pytest.raises(pc.TooLargeError):
        call()


def test_numpy_integers_and_pickling():
    model = pc.Schnabel(np.array([10, 12], dtype=np.int8), plants=np.uint8(0))
    result = pickle.loads(pickle.dumps(model.estimate(np.int64(15))))
    assert model == MODEL and result.exact == MODEL.estimate(15).exact


def test_no_recaptures():
    result = MODEL.estimate(22)
    assert result.value == 11 * 13 - 1 and MODEL.mle(22).value == math.inf
    assert result.interval().upper == math.inf
    assert "no upper limit" in repr(result)


def test_no_target_seen():
    result = pc.Schnabel([3], plants=3).estimate(0)
    # Drawing the three plants has chance 1/C(N + 3, 3): 1/35 at N = 4, and 1/56 at N = 5.
    assert (result.value, *result.interval()) == (0, 0, 4)
    assert "No target" in repr(result)
