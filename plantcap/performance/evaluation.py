"""Judge any estimator, on any design, in any population: start reading here.

A `Scenario` takes one design and one population. It learns what an estimator reads of a `study`,
and lists every outcome of those statistics with its probability (`sums`). If that cannot be done
it draws outcomes from the `simulator`. Either way the estimator is applied to each (`applying`),
and one `summary` makes the row.
"""

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd
from tqdm import tqdm

from plantcap import validate
from plantcap.models.results import METHODS
from plantcap.performance import arguments
from plantcap.performance.applying import Function
from plantcap.performance.arguments import Estimators, Numbers, OneEstimator
from plantcap.performance.designs import Design
from plantcap.performance.population import Population
from plantcap.performance.results import Options
from plantcap.performance.scenario import Estimator, Scenario
from plantcap.performance.simulator import cells_in_one
from plantcap.performance.summary import summarised
from plantcap.threads import one_thread

RESULT_COLUMNS = (
    *("estimator", "mean", "bias", "sd", "mse", "rmse", "median", "method", "mc_se"),
    *("p_no_recapture", "mean_se", "coverage", "width", "median_width", "interval"),
    *("mse_difference", "mse_difference_se", "p_closer", "sd_se", "rmse_se", "coverage_se"),
    *("bias_se", "kurtosis", "mean_se_sd", "width_sd", "p_counted", "replicates"),
)
_INFINITE_WITH_THE_MEAN = (
    *("mean", "bias", "sd", "mse", "rmse", "mc_se", "bias_se", "sd_se", "rmse_se"),
    *("mean_se", "mean_se_sd", "width", "width_sd"),
)


def evaluate(
    estimators: Estimators,
    designs: Design | Iterable[Design],
    N: int | Population | Iterable[int | Population],
    *,
    no_recapture: str = "keep",
    exact: bool = False,
    rounded: bool = False,
    interval: str | None = "normal",
    level: float = 0.95,
    given: Function | None = None,
    truth: Function | None = None,
    against: OneEstimator | None = None,
    method: str = "auto",
    vectorised: bool = False,
    replicates: int = 10_000,
    seed: int = 0,
    heterogeneity: Numbers = None,
    response: Numbers = None,
    rate_ratio: Numbers = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """The bias and error of estimators, with a row for each design, population and estimator.

    What can be summed over its exact distribution is summed, and the rest is simulated. The
    column `method` says which. docs/bench.md describes the columns, and what a study holds.

    >>> import plantcap as pc
    >>> def mine(s):
    ...     return s.captures * s.distinct / (s.captures - s.distinct + 1)
    >>> result = pc.evaluate([mine, "pathak"], pc.Schnabel([10] * 5, plants=10), N=50)
    >>> result[["estimator", "mean", "sd", "method"]].round(2)
      estimator  mean     sd method
    0      mine  72.4  13.93  exact
    1    pathak  50.0   8.79  exact

    Args:
        estimators: A name, a function, a list of them, or a dict from labels to them. A function
            gets one study, and returns a number or (estimate, lower, upper).
        designs: One or a list, of `Schnabel`, `Binomial`, `Continuous`, `RandomSamples`,
            `RandomSightings` and `Sequential`.
        N: The true number of targets, or a `Population`; one or a list.
        no_recapture: What a study with no recapture counts for: "keep" its estimate, "condition"
            on a recapture, or count it as "zero". With "keep", an MLE's mean is infinite.
        exact: Give `mean`, `bias`, `mse` and `mse_difference` as `fractions.Fraction`.
        rounded: Round each estimate to a whole number, as the sources do.
        interval: The named estimators' interval: "normal", "log-normal", "exact", "blaker",
            "mid-p", "profile", or None for none.
        level: That interval's confidence level.
        given: A function of a study. Only the studies for which it is true count.
        truth: A function of a study: what is estimated, if not N.
        against: An estimator to compare each with, study by study.
        method: "simulated" simulates even what could be summed.
        vectorised: Your functions take many studies at once, with an array for each count.
        replicates: The number of studies in a simulation.
        seed: Its seed.
        heterogeneity: The s.d. of individuals' log odds of capture. One or a list.
        response: What a first capture multiplies those odds by. One or a list.
        rate_ratio: A plant's odds of capture over a target's. One or a list.
        progress: Whether to show a progress bar. By default only a terminal gets one.
    """
    options = Options(
        bool(exact),
        bool(rounded),
        None if interval is None else validate.choice("interval", interval, METHODS),
        float(validate.proportion("level", level)),
        bool(vectorised),
    )
    question = arguments.checked_question(
        options, no_recapture, given, truth, against, method, replicates, seed
    )
    faults = {"heterogeneity": heterogeneity, "response": response, "rate_ratio": rate_ratio}
    labelled = arguments.labelled_estimators(estimators)
    cases = arguments.checked_cases(designs, N, faults, len(labelled))
    rows: dict[int, list[dict[str, Any]]] = {}
    # The largest come first, so that one which must be refused wastes no time on the others.
    order = sorted(enumerate(cases), key=lambda case: -cells_in_one(case[1][0], case[1][1].N))
    with _progress_bar(len(cases) * len(labelled), progress) as bar, one_thread():
        for i, (design, population) in order:
            with arguments.naming_the_case(design, population):
                rows[i] = _rows(labelled, Scenario(design, population, question), bar.update)
    places = arguments.places(
        cases, [name for name, values in faults.items() if values is not None]
    )
    table = [place | row for i, place in enumerate(places) for row in rows[i]]
    found = {name: None for row in table for name in row}
    columns = [name for name in found if name not in RESULT_COLUMNS]
    return pd.DataFrame(table, columns=columns + [name for name in RESULT_COLUMNS if name in found])


def _rows(labelled: dict[str, Estimator], scenario: Scenario, advance: Any) -> list[dict[str, Any]]:
    rows = scenario.scores(labelled, summarised, advance)
    against = scenario.question.against
    for label, row in rows.items():
        row["estimator"] = label
        is_infinite = scenario.can_be_infinite(labelled[label])
        if is_infinite:
            row |= {name: math.inf for name in _INFINITE_WITH_THE_MEAN if name in row}
            row["kurtosis"] = math.nan
        if against and (is_infinite or scenario.can_be_infinite(against)):
            rival_mse = math.inf if scenario.can_be_infinite(against) else 0
            row["mse_difference"] = float(row["mse"]) - rival_mse
    return list(rows.values())


def _progress_bar(rows: int, shown: bool | None) -> tqdm:
    """Unless asked for, it appears only on a terminal, and after two seconds."""
    layout = "evaluate: {percentage:3.0f}% |{bar:20}| {elapsed}"
    if shown is None:
        return tqdm(total=rows + 1e-6, bar_format=layout, disable=None, delay=2, leave=False)
    return tqdm(total=rows + 1e-6, bar_format=layout, disable=not shown)
