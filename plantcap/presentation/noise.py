"""What a printed cell should be, and how far Monte Carlo error may take it from that."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from plantcap.presentation.sources import Row

_NEIGHBOURS = 30  # the repeats of an experiment that a prediction rests on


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


def given_cell(rows: Sequence[Row], statistic: str, known: str, printed: str) -> Expected:
    """What the statistic is in those repeats whose `known` statistic came out about as `printed`.

    The draw of the capture probabilities moves a row far more than Monte Carlo error does, but
    one cell tells what kind of draw it was. We fit a line to the logs of the nearest repeats.
    """
    pairs = np.array([(row[known], row[statistic]) for row in rows], dtype=float)
    x, y = np.log(pairs[(pairs > 0).all(axis=1)] / [float(printed), 1]).T
    nearest = np.argsort(abs(x))[:_NEIGHBOURS]
    if len(nearest) < 3:
        return from_repeats(rows, statistic)
    x, y = x[nearest], y[nearest]
    (slope, centre), covariance = np.polyfit(x, y, 1, cov="unscaled")
    df = len(nearest) - 2
    variance = ((y - centre - slope * x) ** 2).sum() / df
    last_place = 10.0 ** -len(printed.partition(".")[2])
    from_rounding = (slope * last_place / float(printed)) ** 2 / 12
    value = math.exp(centre)
    our_se = value * math.sqrt(variance * covariance[1, 1])
    return Expected(value, our_se, value * math.sqrt(variance + from_rounding), df)
