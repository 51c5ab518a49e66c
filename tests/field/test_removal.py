"""The removal estimator, against multinomial chances and closed forms."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import multinomial

from plantcap.estimators.likelihood_models import mle_mb
from plantcap.field.fits.removal import removal
from plantcap.validate import InputError


def height(N, catches, effort, plants, plant_catches):
    def loss(log_q):
        left = np.exp(-math.exp(log_q) * np.cumsum([0, *effort]))
        shares = [*-np.diff(left), left[-1]]
        groups = [(catches, N), (plant_catches, plants)][: 1 + bool(plants)]
        return -sum(multinomial.logpmf([*c, n - sum(c)], n, shares) for c, n in groups)

    return -minimize_scalar(loss, bounds=(-6, 1.5), method="bounded").fun


@pytest.mark.parametrize(
    "study",
    [
        ([60, 31, 14], [1, 1, 1], 0, None),
        ([20, 40, 21], [1, 3, 3], 0, None),
        ([12, 13, 11], [1, 2, 1], 20, [5, 6, 3]),
    ],
)
def test_fit_is_that_of_a_full_scan(study):
    fit = removal(*study)
    sizes = np.arange(sum(study[0]), fit.interval.upper + 5)
    heights = np.array([height(N, *study) for N in sizes])
    inside = sizes[heights >= heights.max() - 3.841459 / 2]
    assert (fit.value, *fit.interval) == (sizes[heights.argmax()], inside[0], inside[-1])


def test_equal_effort_is_model_mb():
    fit, other = (
        removal([50, 30, 25, 9], [7] * 4, 10, [3, 2, 2, 0]),
        mle_mb([53, 32, 27, 9], z=121, x=114, R=10),
    )
    assert (fit.value, fit.interval) == (other.value, other.interval)


def test_two_large_catches_give_the_closed_form():
    # Seber & Le Cren (1967)
    a, b = 600_000, 400_000
    fit = removal([a, b])
    assert fit.value == pytest.approx(a**2 / (a - b), rel=1e-4)
    assert fit.se == pytest.approx(a * b * math.sqrt(a + b) / (a - b) ** 2, rel=0.01)


@pytest.mark.parametrize(
    ("study", "reason", "raised"),
    [
        (([20, 22, 21],), "do not fall", True),
        (([20, 20],), "do not fall", True),
        (([40, 21], [2, 1]), "per unit of effort do not fall", True),
        (([20, 10], None, 30, [0, 0]), "no plant was caught", True),
        (([10, 30, 60],), "rise", False),
        (([7],), "one catch", False),
        (([0, 0],), "nothing", False),
    ],
)
def test_catches_that_do_not_fall_give_a_lower_limit(study, reason, raised):
    fit = removal(*study)
    assert fit.value is None and reason in fit.note and fit.interval.upper == math.inf
    assert fit.interval.lower > sum(study[0]) if raised else fit.interval.lower == sum(study[0])


def test_plants_rescue_level_catches():
    fit = removal([20, 22, 21], plants=30, plant_catches=[5, 4, 4])
    assert 63 * 30 / 13 in fit.interval and fit.interval.upper < 300


def test_doubts_are_noted():
    assert "steady" in removal([100, 10, 60]).note
    assert "upper limit" in removal([21, 20, 20]).note
    assert not removal([60, 31, 14]).note


def test_an_idle_occasion_changes_nothing():
    assert removal([20, 0, 40, 21], [1, 0, 3, 3]) == removal([20, 40, 21], [10, 30, 30])


@pytest.mark.parametrize("effort", [[1, 1], [1, -1, 1], [1, 0, 1], [1, math.nan, 1]])
def test_bad_effort_is_refused(effort):
    with pytest.raises(InputError, match="effort"):
        removal([60, 31, 14], effort)
