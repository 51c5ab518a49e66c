"""How many draws Sengupta & De's procedures take: their distribution, and simulated runs."""

from collections.abc import Set

import numpy as np
from flint import fmpq
from scipy.special import gammaln, xlog1py

from plantcap import validate
from plantcap.estimators.sequential import Sequential
from plantcap.exact.series import Floats, Ints
from plantcap.performance.listing import Listing
from plantcap.performance.population import Population
from plantcap.performance.study import NotSummable, Statistic
from plantcap.validate import InputError

NEGLIGIBLE = 1e-20  # of the greatest probability


def counts(design: Sequential, trials: Ints) -> dict[Statistic, Ints]:
    """What S tells. Those marked first count as seen; I cannot tell its unmarked draws apart."""
    told: dict[Statistic, Ints] = {"trials": trials, "captures": design.marked + trials}
    if design.procedure != "I":
        told["distinct"] = design.marked + trials - design.recaptures
    return told


def listed(
    design: Sequential, population: Population, read: Set[Statistic], exact: bool
) -> Listing:
    """Each S that carries probability."""
    k, m = design.marked, design.recaptures
    N = validate.count("N", population.N, least=k)
    if not population.is_as_assumed(design):
        raise NotSummable("individuals that differ compete for each draw of a sequential design")
    if exact and design.procedure == "I":
        raise NotSummable("procedure I has no longest run")
    if exact:
        fractions = design.distribution(N)
        trials, weights = np.array(list(fractions)), np.array(list(map(fmpq, fractions.values())))
        floor = 0.0
    else:
        chances = unmarked_draws(design.procedure, N - k, k, m, 1)
        floor = NEGLIGIBLE * chances.max()
        trials, weights = m + np.flatnonzero(chances > floor), chances[chances > floor]
    columns = counts(design, trials)
    if others := set(read) - columns.keys():
        raise NotSummable(f"it reads `{others.pop()}`")
    return Listing(columns | {"recaptured": trials > 0}, weights, floor)


def unmarked_draws(procedure: str, unmarked: int, k: int, m: int, K: float) -> Floats:
    """The distribution of s = S - m, if the k marked first are drawn at K times the rate."""
    if procedure == "I":  # negative binomial
        p = K * k / (unmarked + K * k)
        longest = int((m + 12 * m**0.5 + 50) / p)
        validate.affordable("this distribution", longest, 2e7, "mark more individuals")
        s = np.arange(longest)
        return np.exp(gammaln(s + m) - gammaln(s + 1) - gammaln(m) + m * np.log(p) + xlog1py(s, -p))
    longest = unmarked
    if procedure == "III":
        longest = min(unmarked, 2 * int((2 * (unmarked + K * k) * (m + 50)) ** 0.5))
    while True:
        cost = max(longest * m, 15 * longest)
        validate.affordable("this distribution", cost, 3e8, "ask for fewer recaptures")
        chances = _one_pass_for_each_recapture(procedure, unmarked, k, m, K, longest)
        if longest == unmarked or chances[-1] < NEGLIGIBLE * chances.max():
            return chances
        longest = min(unmarked, 2 * longest)


def _one_pass_for_each_recapture(
    procedure: str, unmarked: int, k: int, m: int, K: float, longest: int
) -> Floats:
    s = np.arange(longest + 1.0)
    log_p = np.where(s == 0, 0, -np.inf)
    for j in range(m):
        marked = K * k + s if procedure == "III" else K * (k - j)
        log_total = np.log(marked + unmarked - s)
        misses = np.append(0, np.cumsum(np.log(unmarked - s[:-1]) - log_total[:-1]))
        log_p = np.logaddexp.accumulate(log_p - misses) + misses + np.log(marked) - log_total
    return np.exp(log_p)


def simulated_trials(
    design: Sequential, rates: Floats, response: float, rng: np.random.Generator
) -> Ints:
    """S for each row of rates. Each individual is drawn as a Poisson process of its own."""
    k, m = design.marked, design.recaptures
    validate.count("N", rates.shape[1], least=k)
    with np.errstate(divide="ignore"):
        first = rng.standard_exponential(rates.shape) / rates
    order = np.argsort(first, axis=1)
    first, rates = (np.take_along_axis(values, order, axis=1) for values in (first, rates))
    if np.isinf(first[:, k - 1]).any():
        raise InputError(f"fewer than {k:,} individuals can be caught")
    first = np.maximum(first - first[:, [k - 1]], 0)  # the clock starts once k are marked
    again = response * rates
    if design.procedure == "II":
        stop = np.sort(rng.standard_exponential((len(rates), k)) / again[:, :k])[:, [m - 1]]
        return m + (first[:, k:] < stop).sum(axis=1)
    needed = rng.standard_gamma(m, len(rates))  # the hazard that m recaptures take
    if design.procedure == "I":
        return m + rng.poisson(needed * rates[:, k:].sum(axis=1) / again[:, :k].sum(axis=1))
    waits = np.diff(np.minimum(first, 1e150), axis=1)
    hazard = np.cumsum(np.cumsum(again, axis=1)[:, :-1] * waits, axis=1)  # as each is first drawn
    return m + (hazard[:, k - 1 :] < needed[:, None]).sum(axis=1)
