"""Each law against a list of everything that can happen in a tiny study."""

from collections import Counter
from itertools import combinations, product
from math import comb, factorial, prod

import pytest
from flint import fmpq

import plantcap as pc
from plantcap.estimators.petersen import exact_petersen, joint_law, petersen_bias
from plantcap.exact.named import (
    a_coefficient,
    c_number,
    difference_of_zero,
    gould_hopper,
    noncentral_stirling,
)
from plantcap.planning import outcomes


def normalised(weights):
    total = sum(weights.values())
    return {key: fmpq(1) * weight / total for key, weight in weights.items()}


def samples(N, R, sizes):
    """Every way to draw the samples. Individuals below N are targets."""
    return product(*(combinations(range(N + R), n) for n in sizes))


def seen(draws, N):
    return len({i for sample in draws for i in sample if i < N})


@pytest.mark.parametrize(
    ("N", "R", "sizes"),
    [
        (4, 0, [2, 2]),
        (3, 2, [2, 1, 3]),
        (5, 1, [3, 0, 2]),
        (0, 3, [2, 1]),
        (2, 2, [4]),
        (6, 0, [1] * 3),
    ],
)
def test_fixed_samples(N, R, sizes):
    counted = Counter(seen(draws, N) for draws in samples(N, R, sizes))
    assert pc.Schnabel(sizes, R).distribution(N).exact == normalised(counted)


@pytest.mark.parametrize(
    ("N", "R", "sizes", "losses"),
    [(4, 0, [2, 2], [1, 0]), (4, 2, [3, 2, 2], [1, 2, 0]), (5, 1, [2, 2, 3], [2, 0, 1])],
)
def test_losses(N, R, sizes, losses):
    states = Counter({(frozenset(range(N + R)), frozenset()): 1})
    for n, lost in zip(sizes, losses):
        after = Counter()
        for (alive, caught), ways in states.items():
            for sample in combinations(alive, n):
                for dead in combinations(sample, lost):
                    after[alive - set(dead), caught | set(sample)] += ways
        states = after
    counted = Counter()
    for (_, caught), ways in states.items():
        counted[seen([caught], N)] += ways
    assert pc.Schnabel(sizes, R, losses).distribution(N).exact == normalised(counted)


@pytest.mark.parametrize(
    ("N", "R", "t", "z"), [(3, 0, 3, 4), (3, 1, 3, 5), (2, 2, 2, 6), (4, 1, 2, 1)]
)
def test_equal_occasions(N, R, t, z):
    cells = [i for i in range(N + R) for _ in range(t)]
    counted = Counter(seen([ones], N) for ones in combinations(cells, z))
    assert pc.Binomial(z, t, R).distribution(N).exact == normalised(counted)


@pytest.mark.parametrize(("N", "R", "z", "K"), [(3, 0, 5, 1), (3, 2, 4, 1), (4, 1, 4, 1.5)])
def test_continuous_time(N, R, z, K):
    weights = Counter()
    for order in product(range(N + R), repeat=z):
        weights[seen([order], N)] += prod(2 if i < N else int(2 * K) for i in order)
    assert pc.Continuous(z, R, K).distribution(N).exact == normalised(weights)


def test_petersen_joint_law_and_bias():
    N, R, sizes = 4, 2, [2, 3]
    counted = Counter(
        (seen(draws, N), seen(draws, N + R) - seen(draws, N)) for draws in samples(N, R, sizes)
    )
    law, model = normalised(counted), pc.Schnabel(sizes, R)
    assert joint_law(model, N).exact == law
    mean = sum(p * exact_petersen(x, y, R) for (x, y), p in law.items())
    assert petersen_bias(model, N) == mean - N


@pytest.mark.parametrize(
    ("law", "chances"),
    [
        (outcomes.random_samples(3, 3, 0.3, 1, rate_ratio=1.5), [0.3] * 9 + [0.45] * 3),
    ],
)
def test_random_samples(law, chances):
    N, t = 3, 3
    expected = Counter()
    for cells in product((0, 1), repeat=len(chances)):
        x = sum(any(cells[i * t : i * t + t]) for i in range(N))
        expected[sum(cells), x] += prod(q if hit else 1 - q for hit, q in zip(cells, chances))
    assert dict(zip(zip(law.captures, law.distinct), law.probabilities)) == pytest.approx(expected)


def test_fixed_samples_with_odd_plants():
    N, R, sizes, K = 4, 2, [3, 2], 2
    weights = Counter()
    for draws in samples(N, R, sizes):
        weights[seen(draws, N)] += K ** sum(i >= N for sample in draws for i in sample)
    law = outcomes.fixed_samples(N, sizes, R, K)
    expected = {x: float(p) for x, p in normalised(weights).items()}
    assert dict(zip(law.distinct, law.probabilities)) == pytest.approx(expected)


@pytest.mark.parametrize("x", range(5))
def test_named_numbers_count_what_they_should(x):
    z, t, R = 4, 2, 1
    onto = sum(len(set(image)) == x for image in product(range(x), repeat=z))
    assert difference_of_zero(x, z) == onto == noncentral_stirling(x, z) * factorial(x)
    with_plants = sum(seen([image], x) == x for image in product(range(x + 2), repeat=z))
    assert noncentral_stirling(x, z, 2) * factorial(x) == with_plants
    ways = sum(seen(draws, x) == x for draws in samples(x, R, [2, 2]))
    assert a_coefficient(x, [2, 2], R) * factorial(x) == ways
    for plants, number in ((0, c_number(z, x, t)), (R, gould_hopper(z, x, t, R))):
        cells = [i for i in range(x + plants) for _ in range(t)]
        matrices = sum(seen([ones], x) == x for ones in combinations(cells, z))
        assert number * factorial(x) == matrices * factorial(z)


def test_gould_hopper_recurrence():
    t, R = 3, 2
    for z, x in product(range(1, 9), range(1, 6)):
        before = gould_hopper(z - 1, x, t, R), gould_hopper(z - 1, x - 1, t, R)
        assert gould_hopper(z, x, t, R) == (t * (x + R) - z + 1) * before[0] + t * before[1]
    assert gould_hopper(4, 0, t, R) == comb(t * R, 4) * factorial(4)
