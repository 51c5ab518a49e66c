"""Groups that have one response and one heterogeneity, but each its own N and chances of capture.

Given the shared parameters, the groups are independent. So each group's own posterior, divided by
the prior and smoothed with a kernel, is its likelihood for them; and the joint posterior is the
prior times the product of those. No group is fitted again.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, logsumexp, softmax

from plantcap.exact.series import Floats, Ints
from plantcap.field.fits.averaged import sampling
from plantcap.field.fits.averaged.model import LOG_SIGMA, LOGIT_PI, B, M
from plantcap.field.fits.averaged.posterior import RESAMPLES, SEED, Averaged
from plantcap.field.fits.averaged.priors import Cells

SHARED = [B, M, LOG_SIGMA, LOGIT_PI]
SHARED_EFFECTS = ("response", "heterogeneity")
BANDWIDTH = 0.3  # in a group's own posterior s.d.s
_EVERY = 8  # of a group's draws, only every so many are used
_CANDIDATES = 1500
_DOUBT = 3  # the Bayes factor at which groups are said to differ: that only widens the answers
# The most often that groups which are alike are said to differ. For b the test is far more cautious
# than its level, since most of a small group's doubt about b is not chance.
_BY_CHANCE = {B: 0.1, LOG_SIGMA: 0.02}


def _forms(sd: Floats) -> Ints:
    """A number for each set of shared parameters that can be switched on."""
    return (sd[:, SHARED] > 0) @ (1 << np.arange(len(SHARED)))


def _log_prior(cells: Cells, form: int, points: Floats) -> Floats:
    """Of the shared parameters, at points that are all of one form."""
    alike = _forms(cells.sd) == form
    mean, sd = cells.mean[alike][:, SHARED], cells.sd[alike][:, SHARED]
    sd = np.where(sd > 0, sd, 1)
    by_cell = -(((points[:, None] - mean) / sd) ** 2 / 2 + np.log(sd)).sum(axis=2)
    log_weight = cells.log_weight[alike] - logsumexp(cells.log_weight)
    return logsumexp(by_cell + log_weight, axis=1)


class _Group:
    """Some of one group's draws."""

    def __init__(self, posterior: Averaged) -> None:
        self.posterior = posterior
        self.rows = np.arange(0, RESAMPLES, _EVERY)
        self.points = posterior.theta[self.rows][:, SHARED]
        self.forms = _forms(posterior.cells.sd)[posterior.cell[self.rows]]

    def kernels(self, form: int, points: Floats, itself: bool = True) -> tuple[Ints, Floats]:
        """Its draws of this form, and what each adds to its likelihood at each point.

        A point that is one of the draws would vouch for `itself`, unless that is turned off.
        """
        alike = self.forms == form
        own = self.points[alike]
        if not len(own):
            return self.rows[alike], np.zeros((len(points), 0))
        free = (form >> np.arange(len(SHARED))) & 1 > 0
        # A few draws say little of their spread, so it is drawn towards a vague one.
        centred = own[:, free] - own[:, free].mean(axis=0)
        spread = (centred.T @ centred + 0.25 * np.eye(free.sum())) / (len(own) + 1)
        root = np.linalg.cholesky(spread) * BANDWIDTH
        here, there = (p[:, free] @ np.linalg.inv(root).T for p in (points, own))
        log_kernel = here @ there.T - (here**2).sum(axis=1)[:, None] / 2
        log_kernel -= (there**2).sum(axis=1) / 2
        if free.any() and not itself:
            log_kernel[log_kernel > -1e-9] = -np.inf
        log_kernel -= np.log(np.diag(root)).sum() + _log_prior(self.posterior.cells, form, own)
        return self.rows[alike], np.exp(log_kernel.clip(-600, 600)) / len(self.rows)

    def log_likelihood(self, forms: Ints, points: Floats) -> Floats:
        """Scaled so that its mean under the prior is 1."""
        found = np.zeros(len(points))
        for form in np.unique(forms).tolist():
            _, kernels = self.kernels(form, points[forms == form], itself=False)
            found[forms == form] = kernels.sum(axis=1)
        return np.log(found + 1e-300)

    def rows_near(self, forms: Ints, points: Floats, which: Ints, rng: np.random.Generator) -> Ints:
        """For each of `which`, one of its own draws that is like that point."""
        chosen = np.zeros(len(which), dtype=np.int64)
        for form in np.unique(forms[which]).tolist():
            wanted = forms[which] == form
            used, place = np.unique(which[wanted], return_inverse=True)
            rows, kernels = self.kernels(form, points[used])
            # Each point's chances add to 1, so one running total serves all the points.
            totals = np.cumsum(kernels / kernels.sum(axis=1, keepdims=True))
            found = np.searchsorted(totals, place + rng.random(len(place)))
            chosen[wanted] = rows[(found - place * len(rows)).clip(0, len(rows) - 1)]
        return chosen


def _cochran_p(draws: Sequence[Floats], prior_mean: float, prior_variance: float) -> float:
    """Cochran's (1954) test that groups have one value, with the prior taken out of each."""
    usable = [each for each in draws if len(each) > RESAMPLES / 20]
    mean, variance = np.array([(each.mean(), each.var()) for each in usable]).reshape(-1, 2).T
    precision = 1 / variance - 1 / prior_variance
    pull = mean / variance - prior_mean / prior_variance
    informed = precision > 0.5 / prior_variance
    if informed.sum() < 2:
        return 1
    precision, pull = precision[informed], pull[informed]
    Q = (pull**2 / precision).sum() - pull.sum() ** 2 / precision.sum()
    return float(chdtrc(informed.sum() - 1, Q))


def _spread_too_far(posteriors: Sequence[Averaged]) -> bool:
    """With many small groups the Bayes factor is slow to see a difference, and this test is not."""
    cells = posteriors[0].cells
    for place, level in _BY_CHANCE.items():
        if (present := cells.sd[:, place] > 0).any():
            weight, means = softmax(cells.log_weight[present]), cells.mean[present, place]
            mean = weight @ means
            variance = weight @ ((means - mean) ** 2 + cells.sd[present, place] ** 2)
            draws = [posterior.draws_of(place) for posterior in posteriors]
            if _cochran_p(draws, mean, variance) < level:
                return True
    return False


def shared(posteriors: Sequence[Averaged]) -> list[Averaged] | None:
    """The groups' posteriors, in which draw i has the same shared parameters in all of them.

    Their own posteriors must have the same choices of shared effects. None if the data speak
    against sharing.
    """
    groups, rng = [_Group(posterior) for posterior in posteriors], np.random.default_rng(SEED)
    every_form = np.concatenate([group.forms for group in groups])
    every_point = np.concatenate([group.points for group in groups])
    candidates = np.linspace(0, len(every_form) - 1, _CANDIDATES).astype(np.int64)
    forms, points = every_form[candidates], every_point[candidates]

    # The candidates come from the groups' own posteriors: the prior times their mean likelihood.
    each = np.array([group.log_likelihood(forms, points) for group in groups])
    log_weight = each.sum(axis=0) - logsumexp(each, axis=0) + math.log(len(groups))
    log_evidence = logsumexp(log_weight) - math.log(_CANDIDATES)
    if log_evidence < -math.log(_DOUBT) or _spread_too_far(posteriors):
        return None

    which = sampling.systematic(softmax(log_weight), RESAMPLES)
    found = []
    for group in groups:
        own, rows = group.posterior, group.rows_near(forms, points, which, rng)
        N = own.seen + own.unseen.draws(rows, rng)  # with one error of shape for all the groups
        found.append(replace(own, N=N, theta=own.theta[rows], cell=own.cell[rows]))
    return found
