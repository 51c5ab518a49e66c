"""The recommended answer on real studies whose true size is known, beside two usual rivals.

Usage: python benchmarks/known_sizes.py [FOLDER] [--each] [--priors]

FOLDER holds the tables and an index.csv with the columns file, flags, truth and group. They are not
in the repository, because of their licences.
"""

import csv
import math
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import plantcap as pc
from plantcap.field.answer import Answer
from plantcap.field.captures import overlaps_of
from plantcap.field.fits.averaged import posterior, priors, sampling
from plantcap.field.fits.averaged.model import LOG_SIGMA, B, M
from plantcap.field.fits.loglinear import loglinear
from plantcap.models import Interval

FOLDER = Path(__file__).parents[2] / "shared" / "known-sizes"
LEVEL = 0.95


class Case(NamedTuple):
    """With `at_least`, the truth is only a lower bound."""

    name: str
    group: str
    truth: int
    at_least: bool
    answer: Answer


def cases(folder: Path = FOLDER) -> list[Case]:
    found = []
    for row in csv.DictReader((folder / "index.csv").read_text(encoding="utf-8").splitlines()):
        flags = row["flags"].split()
        occasions = int(flags[flags.index("--occasions") + 1]) if "--occasions" in flags else None
        study = pc.read(folder / row["file"], lists="--lists" in flags, occasions=occasions)
        at_least = "LOWER BOUND" in row["source"]
        found.append(Case(row["file"], row["group"], int(row["truth"]), at_least, study.estimate()))
    return found


def interval_score(interval: Interval, truth: float) -> float:
    """On log N (Gneiting & Raftery 2007). It cannot be won by being wide or by being narrow."""
    lower, upper = max(interval.lower, 1), interval.upper
    miss = max(math.log(lower / truth), math.log(truth / upper) if truth > upper else 0, 0)
    return math.log(upper / lower) + 2 / (1 - LEVEL) * miss


def recommended(answer: Answer) -> Interval | None:
    return answer.recommended.interval


def chao(answer: Answer) -> Interval | None:
    """Chao's estimator for unequal catchability; with two occasions, his for unequal occasions."""
    if answer.study.removal:
        return None
    return answer.others["chao_mh" if "chao_mh" in answer.others else "chao_mt"].interval


def best_by_aic(answer: Answer) -> Interval | None:
    """Among the log-linear models for lists, and the likelihood models for the rest."""
    if answer.study.removal:
        return answer.others["removal"].interval
    if answer.study.lists:
        return loglinear(overlaps_of(answer.study), LEVEL, "aic").fit.interval
    return answer.others[next(iter(answer.aicc))].interval if answer.aicc else None


METHODS: dict[str, Callable[[Answer], Interval | None]] = {
    "recommended": recommended,
    "Chao": chao,
    "best by AIC": best_by_aic,
}


def summary(group: list[Case], method: Callable[[Answer], Interval | None]) -> list[str]:
    """A study with no interval is a miss. The mean score is over the intervals with two ends."""
    given = [(interval, case.truth) for case in group if (interval := method(case.answer))]
    if not given:
        return []
    held = sum(truth in interval for interval, truth in given)
    widths = [(interval.upper - interval.lower) / truth for interval, truth in given]
    scores = np.array([interval_score(interval, truth) for interval, truth in given])
    bounded = np.isfinite(scores)
    return [
        f"{held} of {len(group)}",
        f"{np.median(widths):.2f} N",
        f"{np.median(scores):.2f}",
        f"{scores[bounded].mean():.2f}",
        str(len(group) - bounded.sum()),
    ]


def table(studies: list[Case]) -> list[list[str]]:
    names = dict.fromkeys(case.group for case in studies)
    groups = {name: [case for case in studies if case.group == name] for name in names}
    groups["all but removals"] = [case for case in studies if case.group != "removal"]
    groups["all"] = studies
    heading = ["Group", "Method", "Holds", "Median width", "Median score", "Mean score", "Open"]
    rows = [heading, ["---"] * len(heading)]
    for name, group in groups.items():
        for label, method in METHODS.items():
            if cells := summary(group, method):
                rows.append([name, label, *cells])
    return rows


def changed(absence: float = 1, sigma: float = 1, response: float = 1) -> Any:
    """Multiply the weight of each effect's absence, the typical sigma, and the response's s.d."""

    def normal(place: int, mean: float, sd: float) -> tuple[float, float]:
        return mean + math.log(sigma) * (place == LOG_SIGMA), sd * response ** (place in (B, M))

    choices = {
        term: [
            (weight * absence ** (i == 0), {at: normal(at, *each) for at, each in free.items()})
            for i, (weight, free) in enumerate(options)
        ]
        for term, options in priors.CHOICES.items()
    }
    return patch.dict(priors.CHOICES, choices)


def power_of_N(power: float) -> list[Any]:
    return [patch.object(module, "POWER_OF_N", power) for module in (posterior, sampling)]


PRIORS: dict[str, list[Any]] = {
    "As above": [],
    "Another seed": [patch.object(posterior, "SEED", 2)],
    "1/N": power_of_N(1),
    "1/N²": power_of_N(2),
    "Odds of each effect × 4": [changed(absence=1 / 4)],
    "Odds of each effect ÷ 4": [changed(absence=4)],
    "σ × 1.5": [changed(sigma=1.5)],
    "σ ÷ 1.5": [changed(sigma=1 / 1.5)],
    "Responses × 2": [changed(response=2)],
    "No error of shape": [patch.object(priors, "SHAPE_SD", 0)],
}
VARIED = "outside_taxi_occ1to5.csv", "animal_skink_infra7.csv", "removal_darter_3pass.csv"


def sensitivity(studies: list[Case]) -> list[list[str]]:
    """How far three answers move when the priors are changed."""
    chosen = [case for name in VARIED for case in studies if case.name == name]
    rows = [["Prior", *(f"{case.name} ({case.truth:,})" for case in chosen)], ["---"] * 4]
    for name, changes in PRIORS.items():
        with ExitStack() as stack:
            for change in changes:
                stack.enter_context(change)
            answers = [case.answer.study.estimate().recommended for case in chosen]
        rows.append([name, *(f"{best.value:,} ({best.interval.span})" for best in answers)])
    return rows


if __name__ == "__main__":
    folders = [word for word in sys.argv[1:] if not word.startswith("--")]
    studies = cases(Path(folders[0]) if folders else FOLDER)
    for case in studies if "--each" in sys.argv else ():
        interval = recommended(case.answer)
        verdict = "" if case.truth in interval else ", MISSED"
        print(f"{case.name}: {interval.span}; truth {case.truth:,}{verdict}")
    for row in (sensitivity if "--priors" in sys.argv else table)(studies):
        print(f"| {' | '.join(row)} |")
