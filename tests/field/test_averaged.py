"""The averaged model's likelihoods and posterior, against brute force and the classical fits."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.special import expit, gammaln, logsumexp, softmax
from simulated import some_study

import plantcap as pc
from plantcap.field.captures import covariates_of
from plantcap.field.evidence import posterior_of
from plantcap.field.fits.averaged import model, priors, sampling, summaries
from plantcap.field.fits.averaged.likelihoods import likelihood_of
from plantcap.field.fits.averaged.model import (
    FIRST_E,
    KAPPA,
    LOG_SIGMA,
    LOGIT_OMEGA,
    LOGIT_PI,
    MU,
    NEVER,
    PLANTS_LOG_SIGMA,
    TREND,
    B,
    M,
)
from plantcap.field.study import Study

EVERY = ["time", "response", "heterogeneity", "plants"]
TARGETS = "111 110 101 011 011 100 100 100 010 010 001 110"
MOST_N = 150


def study_of(targets, plants="", lost=()):
    caught = np.array([[c == "1" for c in row] for row in f"{targets} {plants}".split()])
    return Study.of_matrix(caught, len(plants.split()), np.isin(np.arange(len(caught)), lost))


def chance(theta, history, plant=False, lost=False, nodes=16):
    """Of one history, straight from the model's definition, for each row of theta."""
    z, w = (values[:, None] for values in np.polynomial.hermite_e.hermegauss(nodes))
    two, pi = theta[:, LOGIT_PI] > NEVER, expit(theta[:, LOGIT_PI])
    z, w = np.where(two, np.sign(z), z), np.where(two, np.where(z > 0, pi, 1 - pi), w)
    own = plant & (theta[:, PLANTS_LOG_SIGMA] > NEVER)
    sigma = np.exp(np.where(own, theta[:, PLANTS_LOG_SIGMA], theta[:, LOG_SIGMA]))
    base, found = theta[:, MU] + sigma * z + plant * theta[:, KAPPA], 1
    for j, caught in enumerate(np.trim_zeros(history, "b") if lost else history):
        time = theta[:, FIRST_E + j] + theta[:, TREND] * (j / (len(history) - 1) - 0.5)
        response = any(history[:j]) * theta[:, B] + (j > 0 and history[j - 1]) * theta[:, M]
        p = expit(base + time + response)
        found = found * (p if caught else 1 - p)
    omega = expit(theta[:, LOGIT_OMEGA])
    return (1 - omega) * (w * found).sum(axis=0) / w.sum(axis=0) + omega * (not any(history))


def from_the_prior(terms, t, draws, rng):
    theta, has = np.zeros((draws, FIRST_E + t)), {}
    theta[:, priors.SHAPES] = NEVER
    theta[:, MU] = priors.MU_SCALE * rng.standard_cauchy(draws).clip(-25, 25) - np.log(t)
    for term in terms:
        weight = np.array([weight for weight, _ in priors.CHOICES[term]], dtype=float)
        pick = rng.choice(len(weight), draws, p=weight / weight.sum())
        has[term] = pick > 0
        for number, (_, parameters) in enumerate(priors.CHOICES[term]):
            for place, (mean, sd) in parameters.items():
                for column in range(FIRST_E, FIRST_E + t) if place == FIRST_E else [place]:
                    theta[pick == number, column] = rng.normal(mean, sd, (pick == number).sum())
    return theta, has


def brute_force(study, terms, only_frequencies):
    """Average the full likelihood over the prior, individual by individual, at every N."""
    t, h = study.occasions, study.histories
    theta, has = from_the_prior(terms, t, 40_000, np.random.default_rng(0))
    rows = np.column_stack([h.matrix(), h.plant, h.lost])
    x, N, logs = study.distinct, np.arange(study.distinct, MOST_N + 1)[:, None], 0
    for (*history, plant, lost), count in zip(*np.unique(rows, axis=0, return_counts=True)):
        like = [history]
        if only_frequencies:
            like = [y for y in product((0, 1), repeat=t) if sum(y) == sum(history)]
        logs += count * np.log(sum(chance(theta, y, plant, lost) for y in like) + 1e-300)
    logs = logs + (N - x) * np.log(chance(theta, [0] * t) + 1e-300)
    logs += gammaln(N + 1) - gammaln(N - x + 1) - priors.POWER_OF_N * np.log(N)
    joint = np.exp(logs - logsumexp(logs))
    return joint.sum(axis=1).cumsum(), {term: joint.sum(axis=0) @ has[term] for term in terms}


CASES = {
    "histories": (study_of(TARGETS), EVERY[:3]),
    "plants and losses": (study_of(TARGETS, "110 100 000 000", lost=(1, 5, 13)), EVERY),
    "frequencies": (study_of(TARGETS, "110 100 000 000"), EVERY),
    "two occasions": (study_of("11 11 11 10 10 10 10 01 01 01"), EVERY[:3]),
    "removal": (study_of("100 " * 9 + "010 " * 4 + "001", lost=range(14)), EVERY[:3:2]),
}


@pytest.mark.parametrize("case", CASES)
def test_the_posterior_against_brute_force(case, monkeypatch):
    study, effects = CASES[case]
    terms = effects + ["uncatchable"] * bool(study.plants)
    cumulative, weights = brute_force(study, terms, case == "frequencies")
    if case == "frequencies":
        binomial = pc.Binomial(study.captures, study.occasions, study.plants)
        study = replace(study, model=binomial, new=None, histories=None)
    monkeypatch.setattr(sampling, "DRAWS", 8000)
    monkeypatch.setattr(priors, "SHAPE_SD", 0)
    for follow_ridge in (False, True):
        monkeypatch.setattr(sampling, "ON_TARGET", 10**6 * follow_ridge)
        found = posterior_of(study, effects)
        kept = found.N <= MOST_N
        ours = (found.N[kept, None] <= np.arange(study.distinct, MOST_N + 1)).mean(axis=0)
        assert abs(ours - cumulative).max() < 0.025
        tail = np.searchsorted(cumulative, 0.975)
        assert ours[tail] == pytest.approx(cumulative[tail], abs=0.01)
        shares = {term: found.cells.has[term][found.cell[kept]].mean() for term in terms}
        assert shares == pytest.approx(weights, abs=0.03)


def with_every_effect(t, betas=()):
    theta = np.array([[-1.2, 0.6, -0.9, 0.5, 0, NEVER, 0.4, -1, -2, *np.sin(range(t)) / 3, *betas]])
    return theta, model.Occasions.of(*np.ones((3, t)), varying=True)


def test_frequencies_and_catches_are_sums_over_the_histories():
    theta, occasions = with_every_effect(5)
    theta[:, LOGIT_OMEGA] = NEVER
    histories, who = np.array(list(product((0, 1), repeat=5))), model.Individuals.of(theta, 41)
    chances = np.array([chance(theta, history, nodes=40)[0] for history in histories])
    times, marked = histories.sum(axis=1), histories.cumsum(axis=1) > histories
    found = summaries.frequencies(theta, occasions, who, most=3)[:, 0]
    assert found == pytest.approx(np.bincount(times.clip(max=3), chances), abs=1e-5)
    found = np.array(summaries.Catches.of(theta, occasions, who, np.zeros(5)))[..., 0]
    expected = chances @ [histories * ~marked, histories * marked, marked]
    assert found == pytest.approx(expected, abs=1e-5)


def test_a_run_of_trials_is_as_many_like_occasions():
    def expected(trials):
        occasions = model.Occasions.of(trials, trials, trials, varying=False)
        theta = np.array([[0.3 - np.log(len(trials)), -0.8, 0, 0, -0.5, NEVER, 0, NEVER, NEVER, 0]])
        who = model.Individuals.of(theta, 21)
        catches = summaries.Catches.of(theta, occasions, who, 0 * trials)
        f = summaries.frequencies(theta, occasions, who, 8)
        return np.append(f, np.sum(catches, axis=1)[:2])

    assert expected(np.array([40.0])) == pytest.approx(expected(np.ones(40)), abs=3e-4)


def test_merged_histories_and_interpolated_covariates_are_close_to_each_individual():
    study = some_study(np.random.default_rng(0), 300, beta=0.8, sigma=1, response=2, loss=0.1)
    h, x = study.histories, (2 * covariates_of(study)).round() / 2
    likelihood, (theta, _) = likelihood_of(study, x, varying=True), with_every_effect(6, [0.8])
    theta = np.vstack([theta, theta])
    theta[1, [B, M, LOG_SIGMA, -1]] += 0.2
    exact = 0
    for row in np.flatnonzero(h.times):
        own = theta + np.outer(theta[:, -1] * x[row], np.arange(theta.shape[1]) == MU)
        seen = 1 - chance(own, [0] * 6)
        exact += np.log(chance(own, h.matrix()[row], lost=h.lost[row]) / seen)
    ours = likelihood.terms(theta).logs @ likelihood.count
    assert ours == pytest.approx(exact, rel=0.005)
    assert np.diff(ours) == pytest.approx(np.diff(exact), rel=0.05, abs=0.3)


def test_the_draws_follow_a_long_narrow_ridge(monkeypatch):
    # A million counts pin mu for each sigma, and say nothing of sigma.
    monkeypatch.setattr(priors, "SHAPE_SD", 0)
    monkeypatch.setitem(priors.CHOICES, "heterogeneity", [(1, {LOG_SIGMA: (0, 0.5)})])
    study = Study(pc.Continuous(1_000_000), 600_000)
    found = posterior_of(study, ["heterogeneity"])
    z, mu = np.linspace(-8, 8, 161)[:, None], np.linspace(-12, 1, 500)
    sizes, weights = [], []
    for score in np.linspace(-3.5, 2, 80):
        rate = np.exp(mu + np.exp(0.5 * score) * z)
        seen, caught = softmax(-(z[:, 0] ** 2) / 2) @ [-np.expm1(-rate), rate]
        each = np.log(caught / seen - 1)
        at, slope, share = (
            np.interp(np.log(2 / 3), each, y) for y in (mu, np.gradient(each, mu), seen)
        )
        sizes.append(600_000 / share)
        weights.append(np.exp(-(score**2) / 2) * share**0.5 / slope / (1.25**2 + at**2))
    below = (np.cumsum(weights) - np.array(weights) / 2) / sum(weights)
    expected = np.interp([0.05, 0.5, 0.95], below, sizes)
    assert np.quantile(found.N, [0.05, 0.5, 0.95]) == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize(
    ("effects", "key", "design"),
    [
        ([], "mle_m0", {"R": 300}),
        (["time"], "mle_mt", {"p": [0.1, 0.3, 0.05, 0.2], "loss": 0.1}),
        (["time"], "mle_mt", {"p": [0.1, 0.3, 0.05, 0.2], "R": 200, "layout": "table"}),
        (["response"], "mle_mb", {"p": [0.3] * 5, "response": 0.4}),
        (["response"], "mle_mb", {"p": [0.3] * 5, "response": 2, "layout": "table", "loss": 0.1}),
        ([], "mle_m0", {"layout": "continuous", "R": 100}),
        (["time"], "mle_mt", {"p": [0.002, 0.05, 0.01] * 20}),
        (["time"], "mle_mt", {"p": [0.002, 0.05, 0.01] * 20, "layout": "table"}),
    ],
    ids=str,
)
def test_one_model_agrees_with_its_maximum_likelihood_fit(effects, key, design, monkeypatch):
    monkeypatch.setitem(priors.CHOICES, "response", priors.CHOICES["response"][:2])
    study = some_study(np.random.default_rng(0), 4000, **design)
    found, fit = posterior_of(study, effects), study.estimate().others[key]
    ours = np.quantile(found.N, [0.5, 0.025, 0.975])
    assert ours == pytest.approx((fit.value, *fit.interval), abs=0.25 * fit.se)


def test_covariates_agree_with_huggins():
    study = some_study(np.random.default_rng(0), 4000, beta=0.7, p=[0.1, 0.3, 0.2, 0.25])
    answer = study.estimate(assume="no-response,equal-catchability")
    fit, (ours,) = answer.others["huggins_mt"], answer.coefficients
    middle, upper = np.quantile(answer.recommended.found.sizes, [0.5, 0.975])
    assert middle == pytest.approx(fit.value, abs=0.25 * fit.se)
    assert upper == pytest.approx(fit.interval.upper, abs=0.4 * fit.se)
    assert (ours.value, ours.se) == pytest.approx(fit.coefficients["x"], abs=0.2 * ours.se)


def test_plants_need_no_covariates_if_unseen():
    answer = some_study(np.random.default_rng(0), 3000, 1500, beta=1).estimate()
    assert 3000 in answer.recommended.interval and not answer.recommended.shows("plants")
    assert answer.coefficients[0].lower < 1 < answer.coefficients[0].upper


def test_the_quadrature_holds_with_many_occasions_and_a_large_sigma():
    study = some_study(np.random.default_rng(0), 300, p=[0.1] * 24, sigma=3)
    likelihood, f = likelihood_of(study, covariates_of(study), False), study.frequencies
    theta = np.array([[-2.2, 0, 0, 0, np.log(3), NEVER, 0, NEVER, NEVER, 0]])
    z, k = np.linspace(-9, 9, 20_001), np.arange(len(f))[:, None]
    each = expit(-2.2 + 3 * z) ** k * expit(2.2 - 3 * z) ** (24 - k) @ softmax(-(z**2) / 2)
    ours = likelihood.terms(theta).logs @ likelihood.count
    assert ours[0] == pytest.approx(f @ np.log(each / (1 - each[0])), abs=0.01)


def test_sigma_is_not_tied_to_a_grid_in_a_large_study():
    found = posterior_of(some_study(np.random.default_rng(0), 200_000, sigma=0.75), EVERY[:3])
    assert np.exp(np.median(found.draws_of(LOG_SIGMA))) == pytest.approx(0.75, abs=0.03)
    assert np.median(found.N) == pytest.approx(200_000, rel=0.02)


@pytest.mark.parametrize(
    "design", [{"sigma": 1, "response": 2, "loss": 0.1}, {"layout": "continuous", "sigma": 0.7}]
)
def test_the_fitted_frequencies_fit_a_true_model(design):
    found = some_study(np.random.default_rng(0), 20_000, **design).estimate().frequencies()
    misfit = {key: ((found["observed"] - f)[1:7] ** 2 / f[1:7]).sum() for key, f in found.items()}
    assert misfit["averaged"] < 20 < 200 < misfit["equal"]
    assert found["averaged"].sum() == pytest.approx(found["observed"].sum())
