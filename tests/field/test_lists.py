"""Lists, against Rcapture, closed forms and brute-force integration."""

import math
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from calibration import TEN
from calibration_populations import Linked
from scipy.special import comb, softmax
from scipy.stats import multivariate_normal

from plantcap.estimators.likelihood_models import mle_mt
from plantcap.field.fits import dependence
from plantcap.field.fits.dependence import posterior
from plantcap.field.fits.loglinear import loglinear
from plantcap.field.fits.overlaps import Overlaps, members
from plantcap.validate import TooLargeError

# On A only, B only, A and B, C only, A and C, B and C, and all three.
THREE = [40, 30, 20, 25, 8, 6, 5]


def table(counts, planted=None):
    """From the counts of the cells 1, 2, 3, ..., whose bits are the lists A, B, C, ..."""
    on = members(len(counts).bit_length()) > 0
    count = np.array([0, *counts, *(planted or [0] * len(on))])
    plant, names = np.arange(len(count)) >= len(on), "ABCDEFGH"[: on.shape[1]]
    return Overlaps.of(np.vstack([on, on]), count, names, plant, count[plant].sum())


def some_lists(rng, p, N, odds=None):
    caught = Linked(N, links=odds or {}).capture(np.array([p]), 0, 1, rng)[0]
    return Overlaps.of(caught, np.ones(N, int))


def middle(found):
    """The median and the equal-tailed 95% interval."""
    return np.quantile(found.draws, [0.5, 0.025, 0.975])


def published(folder, name):
    frame = pd.read_csv(folder / name)
    count = frame["freq"].to_numpy() if "freq" in frame else np.ones(len(frame), int)
    return Overlaps.of(frame.filter(regex=r"^[yc]\d").to_numpy() > 0, count)


@pytest.mark.parametrize("name", ["hiv.csv", "hepatitis_a.csv"])
def test_rcapture(field_data, name):
    peers = pd.read_csv(field_data / "peer_lists.csv").query("file == @name")
    fit, models = loglinear(published(field_data, name))
    assert len(peers) == 5
    for peer, ours in zip(peers.itertuples(), models):
        assert ours.terms == tuple(tuple(t) for t in peer.model.strip("[]").split(",") if t[1:])
        found = ours.value, ours.se, ours.deviance, ours.df, ours.aic, ours.bic
        theirs = peer.N, peer.se, peer.deviance, peer.df, peer.AIC, peer.BIC
        assert found == pytest.approx(theirs, abs=2e-3)
    assert list(fit.interval) == [math.ceil(peers.lower.iloc[0]), int(peers.upper.iloc[0])]


def test_three_lists_have_closed_forms():
    # Fienberg (1972)
    a, b, ab, c, ac, bc, abc = THREE
    unseen = {model.name: model.value - sum(THREE) for model in loglinear(table(THREE)).models}
    assert len(unseen) == 8
    assert unseen["A × B"] == pytest.approx(c * (a + b + ab) / (ac + bc + abc), rel=1e-4)
    assert unseen["A × B, B × C"] == pytest.approx(a * c / ac, rel=1e-4)
    assert unseen["A × B, A × C, B × C"] == pytest.approx(
        a * b * c * abc / (ab * ac * bc), rel=1e-4
    )


def test_four_lists_have_113_models():
    assert len(loglinear(table(list(range(25, 10, -1)))).models) == 113


def test_a_pair_with_no_overlap():
    fit, models = loglinear(table([60, 50, 0, 30, 20, 16, 0]))
    assert models[0].name == "A × B"
    assert fit.value == pytest.approx(146 * 66 / 36)  # Petersen's, from "A or B" and C
    assert "A × B, A × C, B × C" not in [model.name for model in models]


def test_no_overlap_gives_no_log_linear_estimate():
    data = table([5, 6, 0, 7, 0, 0, 0])
    assert "overlap" in loglinear(data).fit.note


def test_a_complete_list_is_the_answer():
    data = table([40, 0, 30, 0, 20, 0, 15])
    assert loglinear(data).fit.value == pytest.approx(105) and middle(posterior(data))[0] < 112


def test_plants_give_the_interval_of_model_mt():
    data = table([40, 30, 20], planted=[5, 7, 6, 4])
    fit = loglinear(data).fit
    assert fit.interval == mle_mt([71, 60], 90, 22, None).interval
    assert fit.value == pytest.approx(mle_mt([71, 60], 90, 22, None).value, abs=2)


def test_the_search_seldom_links_independent_lists():
    # BIC's threshold of log(3,600) lets through 0.4% of the 45 pairs: 4 in 20 studies.
    rng = np.random.default_rng(1)
    searches = (
        loglinear(Overlaps.of(y, np.ones(5000, int))) for y in rng.random((20, 5000, 10)) < TEN
    )
    assert sum(len(search.models[0].terms) for search in searches) <= 10


def test_links_are_found_among_ten_lists():
    rng = np.random.default_rng(1)
    data = some_lists(rng, TEN, N=5000, odds={(0, 1): 4, (2, 3): 0.25, (4, 5): 0})
    links = {("1", "2"), ("3", "4"), ("5", "6")}
    assert set(loglinear(data).models[0].terms) >= links
    found = posterior(data)
    assert {link.lists for link in found.links if link.weight > 0.95} == links
    assert {k.lists: k.odds_ratio for k in found.links}["1", "2"] == pytest.approx(4, rel=0.2)
    assert middle(found)[1] < 5000 < middle(found)[2]


@pytest.mark.parametrize("t", [3, 4, 5, 8])
def test_the_order_of_the_columns_changes_nothing(t):
    rng = np.random.default_rng(t)
    for rows in [4, 9, 30] * 10:  # few rows make many ties
        caught, count, order = rng.random((rows, t)) < 0.4, np.ones(rows, int), rng.permutation(t)
        names = np.array(list("ABCDEFGH"[:t]))
        first = Overlaps.of(caught, count, list(names))
        moved = Overlaps.of(caught[:, order], count, list(names[order]))
        assert first.names == moved.names and (first.targets == moved.targets).all()
        assert (first.targets == Overlaps.of(caught[:, order], count).targets).all()
    assert (posterior(first).draws == posterior(moved).draws).all()


def test_too_many_lists_are_refused():
    with pytest.raises(TooLargeError, match="lists"):
        Overlaps.of(np.eye(13, dtype=bool), np.ones(13, int))


def brute_force(data, draws=300_000):
    """Importance sampling for three lists: from the priors, but narrower for the a_j."""
    rng, on, d = np.random.default_rng(0), members(3), dependence
    links, k = [*combinations(range(3), 2), (0, 1, 2)], on.sum(axis=1)
    prior = multivariate_normal([d.LEVEL] * 3, d.LEVEL_SD**2 + d.LIST_SD**2 * np.eye(3))
    narrower = multivariate_normal([-1, -1.3, -1.6], 1.2**2 + 0.5**2 * np.eye(3))
    a = narrower.rvs(draws, rng)
    log_weights, a = (
        prior.logpdf(a) - narrower.logpdf(a),
        a[:, ["ABC".index(n) for n in data.names]],
    )
    kind = rng.choice(len(d.COMMON), draws, p=d.COMMON[:, 2] / d.COMMON[:, 2].sum())
    sigma, rivalry = d.COMMON[kind, :2].T * rng.lognormal(0, d.COMMON_SD, draws)
    pairs = rng.choice(4, (draws, 1), p=[1 / 2, 1 / 6, 1 / 6, 1 / 6])
    linked = np.hstack(
        [rng.random((draws, 3)).argsort() < pairs, rng.random((draws, 1)) < d.TRIPLES]
    )
    logs = a @ on.T - np.outer(rivalry, comb(k, 2))
    logs += linked * rng.normal(0, d.LINK_SD, (draws, 4)) @ [on[:, i].all(axis=1) for i in links]
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    weights /= weights.sum()
    bold = d.COMMON[kind, 3:]

    def cells(logs, sigma):
        P = sum(w * softmax(logs + np.outer(sigma * z, k), axis=1) for z, w in zip(nodes, weights))
        low, high = (softmax(logs + np.outer(sigma * z, k), axis=1) for z in (-1, 1))
        return np.where(bold, bold * high + (1 - bold) * low, P)

    P = cells(logs, sigma)
    seen = P[:, 1:].sum(axis=1, keepdims=True)
    log_weights += np.log(P[:, 1:] / seen) @ data.targets[1:]
    if data.planted.any():
        plants = rng.choice(3, draws, p=d.PLANT_WEIGHTS / d.PLANT_WEIGHTS.sum())
        kappa = rng.normal(0, d.BETA_SD, draws) * (plants != d.LIKE)
        P = cells(logs + np.outer(kappa, k), sigma * (plants != d.ALL_ALIKE))
        log_weights += np.log(P) @ data.planted
    w = softmax(log_weights)
    chances = seen[:, 0].clip(0, 1)[rng.choice(draws, 50_000, p=w)]
    unseen = rng.negative_binomial(data.seen, chances)
    interaction = linked.any(axis=1) | (rivalry > 0)
    return np.quantile(unseen, [0.5, 0.025, 0.975]), w @ (sigma > 0), w @ interaction


@pytest.mark.parametrize("planted", [None, [8, 3, 2, 1, 1, 0, 0, 0]])
def test_posterior_against_brute_force(monkeypatch, planted):
    monkeypatch.setattr(dependence, "HIDDEN_SD", 0)
    monkeypatch.setattr(dependence, "REFERRAL_WEIGHT", 1e-12)
    monkeypatch.setattr(dependence, "BLIND_WEIGHT", 1e-12)
    data = table([14, 11, 7, 9, 3, 2, 2], planted)
    unseen, heterogeneity, interaction = brute_force(data)
    found = posterior(data)
    ours = middle(found) - data.seen
    assert ours == pytest.approx(unseen, rel=0.15, abs=2)
    assert (found.heterogeneity, found.interaction) == pytest.approx(
        (heterogeneity, interaction), abs=0.04
    )


def test_independent_lists_give_the_answer_of_model_mt():
    data = table([10 * n for n in THREE])
    found, other = posterior(data, False, False), mle_mt([730, 610, 440], 1340, 0, None)
    assert middle(found) == pytest.approx([other.value, *other.interval], rel=0.005)
    assert found.dependence is None and not found.links and not found.unsettled
    assert posterior(data, interaction=False).interaction is None
    assert posterior(data, heterogeneity=False).heterogeneity is None


def test_the_gradient_and_the_slope_against_differences():
    data, rng = table(THREE, [8, 3, 2, 1, 1, 0, 0, 1]), np.random.default_rng(0)
    f = rng.integers(9, size=(4, 4)) * [0, 1, 1, 1]
    who = dependence.Profiles(rng.normal(size=(4, 2)), np.arange(4) > 1, f)
    model = dependence._Posterior(data, who, [3, 5, 7])
    theta, step = rng.normal(-0.3, 0.4, (1, 10)), 1e-5 * np.eye(10)
    for common, plants in (
        (4, dependence.ALL_ALIKE),
        (3, dependence.UNLIKE),
        (-1, dependence.UNLIKE),
    ):
        models = dependence._Models(
            np.full(10, common), np.full(10, plants), np.ones((10, 10), bool)
        )
        here, up, down = (model.at(theta + way * step, models) for way in (0, 1, -1))
        assert here.gradient[0] == pytest.approx((up.height - down.height) / 2e-5, abs=1e-5)
        assert pytest.approx((up.missed - down.missed) / 2e-5, abs=1e-5) == here.slope[0].T


def test_many_plants_overrule_the_overlaps():
    # The overlaps suggest that a third were missed, but four fifths of the plants were.
    data = table([10 * n for n in THREE], [5360, *(10 * n for n in THREE)])
    assert middle(posterior(data))[0] == pytest.approx(6700, rel=0.02)


@pytest.mark.parametrize(
    ("name", "N", "unsettled"),
    [
        ("hepatitis_a.csv", 545, True),
        ("golf_tees.csv", 250, False),
        ("stakes_1977.csv", 150, False),
    ],
)
def test_populations_of_known_size(field_data, name, N, unsettled):
    found = posterior(published(field_data, name))
    assert middle(found)[1] <= N <= middle(found)[2] and found.dependence > 0.99
    assert found.unsettled == unsettled
