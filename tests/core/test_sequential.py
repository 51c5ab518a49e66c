from collections import Counter
from itertools import product

import numpy as np
import pytest
from flint import fmpq

from plantcap.estimators.sequential import PROCEDURES, Sequential
from plantcap.planning import stopping

CASES = [(6, 1, 1), (9, 3, 2), (12, 4, 4), (5, 5, 2)]


def law_by_steps(procedure, N, k, m, longest):
    """Follow every draw. A state is (marked, unmarked, recaptures)."""
    states, law = {(k, N - k, 0): fmpq(1)}, Counter()
    for S in range(1, longest + 1):
        after = Counter()
        for (marked, unmarked, hits), p in states.items():
            hit = fmpq(marked, marked + unmarked)
            if hits + 1 == m:
                law[S] += p * hit
            else:
                after[marked - (procedure == "II"), unmarked, hits + 1] += p * hit
            if unmarked:
                state = marked + (procedure == "III"), unmarked - (procedure != "I"), hits
                after[state] += p * (1 - hit)
        states = after
    return {S: p for S, p in law.items() if p}


@pytest.mark.parametrize(("procedure", "case"), list(product(PROCEDURES, CASES)))
def test_law_and_unbiasedness(procedure, case):
    N, k, m = case
    plan, law = Sequential(procedure, k, m), law_by_steps(procedure, N, k, m, 300)
    assert {S: p for S, p in plan.distribution(N, 300).items() if p} == law
    means = [
        sum(p * f(S) for S, p in law.items())
        for f in (
            lambda S: S,
            lambda S: plan.estimate(S).value,
            lambda S: (plan.estimate(S).value - N) ** 2,
            lambda S: plan.estimate(S).variance,
        )
    ]
    expected = [plan.average_sample_number(N), N, plan.variance(N), plan.variance(N)]
    if procedure == "I":  # its law has no end, so a tail is left out
        assert list(map(float, means)) == pytest.approx(list(map(float, expected)), rel=1e-12)
    else:
        assert means == expected


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize("K", [1, 1 + 1e-12])  # the second takes the general route
def test_the_planners_floats_agree(procedure, K):
    plan = Sequential(procedure, 12, 5)
    exact = 88, float(plan.variance(100)), float(plan.average_sample_number(100))
    assert stopping.mean_variance_trials(procedure, 88, 12, 5, K) == pytest.approx(exact)


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_many_estimates_at_once_are_each_ones_own(procedure):
    plan, trials = Sequential(procedure, 5, 3), np.arange(3, 9000, 7)
    found = plan.estimates(trials)
    for i in (0, 1, 20, -1):
        assert (found.value[i], found.variance[i]) == pytest.approx(
            tuple(map(float, plan.estimate(trials[i])))
        )
