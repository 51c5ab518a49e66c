"""Huggins's estimator, against VGAM and against a likelihood written one individual at a time."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit

from plantcap.estimators.huggins import MODELS, Huggins


def column(table, name):
    if pd.api.types.is_numeric_dtype(table[name]):
        return name, table[name].to_numpy(float), ()
    codes, levels = pd.factorize(table[name], sort=True)
    return name, 1.0 * codes, tuple(levels)


def of(histories, count=None, **more):
    caught = np.array([[cell == "1" for cell in row] for row in histories.split()])
    return Huggins(caught, np.array(count or [1] * len(caught)), **more)


def test_vgam(field_data):
    peers = pd.read_csv(field_data / "peer_covariates.csv", dtype={"effects": str})
    assert len(peers)
    for peer in peers.itertuples():
        table = pd.read_csv(field_data / peer.file)
        caught = table.filter(regex=r"^y\d").to_numpy() > 0
        covariates = [column(table, name) for name in peer.covariates.split("+") if name != "1"]
        fit = Huggins(caught, np.ones(len(table), int), covariates).fit("m" + peer.effects)
        assert (fit.value, fit.se) == pytest.approx((peer.N, peer.se), rel=1e-4)
        assert fit.log_likelihood == pytest.approx(peer.loglik, abs=1e-4)
        assert fit.parameters == peer.parameters
        theirs = sorted(
            tuple(map(float, c)) for c in re.findall(r"=(\S+)\((\S+)\)", peer.coefficients)
        )
        assert np.array(sorted(fit.coefficients.values())) == pytest.approx(
            np.array(theirs), abs=2e-4
        )


@pytest.mark.parametrize("described", [True, False])
@pytest.mark.parametrize("model", MODELS)
def test_against_a_plain_likelihood(model, described):
    rng, effort, rows = np.random.default_rng(1), np.array([1, 2, 0.5, 1.5]), np.arange(70)
    weight, count, plant = rng.normal(size=70), rng.integers(1, 4, 70), rows < 12
    caught = rng.random((70, 4)) < expit(np.log(effort) - 1 + 0.6 * weight[:, None])
    seen, lost = caught.any(axis=1), rng.random(70) < 0.2
    before = caught.cumsum(axis=1) - caught > 0
    exposed = ~(lost & seen)[:, None] | (caught[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
    whole = plant & described

    def parts(theta):
        a = theta[2:] if "t" in model else theta[2] + np.log(effort)
        eta = a + theta[0] * weight[:, None]
        p = expit(eta + theta[1] * before * ("b" in model))
        chance = np.where(exposed, np.where(caught, p, 1 - p), 1).prod(axis=1)
        found = 1 - expit(-eta).prod(axis=1)
        each = np.log(chance / np.where(whole, 1, found))
        return -(count * each)[seen | whole].sum(), (count / found)[seen & ~plant].sum()

    best = minimize(lambda theta: parts(theta)[0], np.zeros(6))
    covariate = "weight", np.where(seen | described, weight, np.nan), ()
    fit = Huggins(caught, count, [covariate], plant, lost, count[plant].sum(), effort).fit(model)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-6)
    assert fit.value == pytest.approx(parts(best.x)[1], rel=1e-4)
    assert fit.coefficients["weight"].value == pytest.approx(best.x[0], abs=1e-4)


def test_two_occasions_give_petersen_in_each_class():
    fit = of("10 01 11", [30, 20, 10]).fit("mt")
    assert (fit.value, fit.se**2) == pytest.approx((40 * 30 / 10, 40 * 30 * 30 * 20 / 10**3))
    sex = "sex", np.array([0, 0, 0, 1, 1, 1]), ("F", "M")
    both = of("10 01 11 10 01 11", [20, 20, 10, 6, 6, 12], covariates=[sex]).fit("m0")
    assert both.value == pytest.approx(30**2 / 10 + 18**2 / 12)


def test_plants_give_the_chance_in_a_single_survey():
    fit = of("1 1", [41, 9], plant=np.array([False, True]), plants=18).fit("m0")
    assert fit.value == pytest.approx(82)


def test_a_class_always_caught_leaves_the_estimate_standing():
    big = "big", np.array([0, 0, 0, 1]), ()
    fit = of("10 01 11 11", [20, 20, 10, 7], covariates=[big]).fit("m0")
    assert fit.value == pytest.approx(97) and fit.coefficients["big"].se == np.inf


def test_an_empty_occasion_changes_nothing():
    assert of("100 001 101", [30, 20, 10]).fit("mt").value == pytest.approx(120)


@pytest.mark.parametrize(
    ("histories", "model", "values", "reason"),
    [
        (
            "110 011 100 100 010",
            "m0",
            [[0, 0, 0, 1, 1]],
            "no individual with c0 = 1 was seen twice",
        ),
        ("110 011 100 100 010", "m0", [[2] * 5], "c0 is constant"),
        ("110 011 100 100 010", "m0", [[0, 1, 2, 0, 1], [1, 3, 5, 1, 3]], "c1 is constant, or"),
        ("110 011 100 100 010", "m0", [[0, 1, np.nan, 0, 1]], "missing"),
        ("110 011 100 100 010", "m0", [[1, 1, 3, 4, 5]], "single out"),
        ("100 010 001", "mt", [], "no recapture"),
        ("110 011 010 001 001", "mb", [], "do not fall"),
        ("10 10 11 01", "mtb", [], "equally well"),
        ("000", "m0", [], "no target"),
    ],
)
def test_no_estimate(histories, model, values, reason):
    covariates = [(f"c{i}", np.array(column, float), ()) for i, column in enumerate(values)]
    fit = of(histories, covariates=covariates).fit(model)
    assert fit.value is None and reason in fit.note
