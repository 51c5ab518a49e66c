"""What a printed cell should be, and how far Monte Carlo error may take it from that."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from plantcap.exact.series import Floats
from plantcap.performance.designs import beta_parameters
from plantcap.presentation.sources import Row

_NEIGHBOURS = 30  # the repeats of an experiment that give the scatter at one effort
_POSSIBLE_DRAWS = 2000


class Expected(NamedTuple):
    """Our value, with the standard errors of our simulation and of the source's.

    `df` is the degrees of freedom of those errors, where they come from few repeats.
    """

    value: float
    our_se: float = 0
    source_se: float = 0
    df: float = math.inf

    @property
    def se(self) -> float:
        """Of the difference between our value and print."""
        return math.hypot(self.our_se, self.source_se)


def _scatter(row: Row, statistic: str) -> float:
    """The statistic's standard error, were it found from one study; NaN if the row does not say."""
    if statistic in ("mean", "bias"):
        return row.get("sd", math.nan)
    if statistic == "sd":  # by the delta method
        return row["sd"] * math.sqrt(max(row.get("kurtosis", math.nan) - 1, 0)) / 2
    if statistic == "coverage":
        return math.sqrt(max(row["coverage"] * (1 - row["coverage"]), 0))
    return row.get(f"{statistic}_sd", math.nan)


def from_row(row: Row, statistic: str, printed_studies: int = 0) -> Expected:
    """A statistic in a row of `evaluate`, for a source that simulated so many studies."""
    our_studies = row["replicates"] if row.get("method") == "simulated" else 0

    def error(studies: int) -> float:
        if not studies:
            return 0
        return _scatter(row, statistic) / math.sqrt(studies * row.get("p_counted", 1))

    return Expected(float(row[statistic]), error(our_studies), error(printed_studies))


def from_repeats(rows: Sequence[Row], statistic: str) -> Expected:
    """From repeats of the source's experiment, each with its own draw: print is one more."""
    values = np.array([row[statistic] for row in rows], dtype=float)
    spread = values.std(ddof=1) if len(values) > 1 else math.inf
    df = max(len(values) - 1, 1)
    return Expected(float(values.mean()), spread / math.sqrt(len(values)), spread, df)


def _effort(chances: Floats) -> Floats:
    """For each draw, the logs of its total effort and of how unevenly that is spread."""
    each = -np.log1p(-chances)
    total = each.sum(axis=1)
    return np.log([total, (each**2).sum(axis=1) / total**2]).T


@cache
def _possible_efforts(mu: float, sigma: float, occasions: int) -> Floats:
    """Of draws that the source could have made."""
    rng = np.random.default_rng(0)
    return _effort(rng.beta(*beta_parameters(mu, sigma), (_POSSIBLE_DRAWS, occasions)))


def _terms(efforts: Floats) -> Floats:
    total, unevenness = efforts.T
    return np.column_stack([np.vander(total, 4), unevenness, unevenness * total])


def given_cell(
    rows: Sequence[Row], beta: tuple[float, float], statistic: str, known: str, printed: str
) -> Expected:
    """What the statistic should be in a row whose `known` statistic came out as `printed`.

    The source drew its capture probabilities once, with the mean and s.d. in `beta`. That draw
    moves a row far more than Monte Carlo error does, but one cell tells what kind of draw it was.
    So we fit both statistics' logs as smooth functions of the effort, over our repeats of the
    experiment, and weigh many possible draws by how well they explain the printed cell.
    """
    rows = [row for row in rows if row[statistic] > 0 and row[known] > 0]
    if len(rows) < _NEIGHBOURS:
        return from_repeats(rows, statistic)
    efforts = _effort(np.array([row["p"] for row in rows]))
    possible = _possible_efforts(*beta, len(rows[0]["p"]))
    X, Z = (_terms(each - efforts.mean(axis=0)) for each in (efforts, possible))
    logs = np.log([(row[known], row[statistic]) for row in rows])
    inverse = np.linalg.pinv(X.T @ X)
    coefficients = inverse @ X.T @ logs
    own_leverage, leverage = (((A @ inverse) * A).sum(axis=1) for A in (X, Z))
    residuals = (logs - X @ coefficients) / np.sqrt(1 - own_leverage)[:, None]
    familiar = leverage < 1  # beyond that, the fit says less of a draw than one repeat would
    total, leverage = possible[familiar, 0], leverage[familiar]
    fitted_known, fitted = (Z[familiar] @ coefficients).T

    miss = math.log(float(printed)) - fitted_known
    rounding = (10.0 ** -len(printed.partition(".")[2]) / float(printed)) ** 2 / 12
    likely_total = np.median(total)
    for _ in range(2):  # the scatter depends on the effort, which the first pass locates
        near = residuals[np.argsort(abs(efforts[:, 0] - likely_total))[:_NEIGHBOURS]]
        scatter = np.multiply.outer(near.T @ near / _NEIGHBOURS, 1 + leverage)
        of_known = scatter[0, 0] + rounding
        weights = softmax(-(miss**2 / of_known + np.log(of_known)) / 2)
        likely_total = weights @ total
    slope = scatter[0, 1] / of_known
    predictions = fitted + slope * miss
    centre = weights @ predictions
    within = weights @ (scatter[1, 1] - slope**2 * of_known)
    variance = within + weights @ (predictions - centre) ** 2
    ours = within * (weights @ leverage) / (1 + weights @ leverage)
    df = (_NEIGHBOURS - 2) * (variance / within) ** 2  # Satterthwaite: only `within` is estimated
    value = math.exp(centre)
    return Expected(value, value * math.sqrt(ours), value * math.sqrt(variance - ours), df)
