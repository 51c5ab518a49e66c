"""The measured tables of docs/methods.md and docs/checks.md.

Usage: python benchmarks/calibration.py [PART ...]
"""

import sys
from dataclasses import replace
from functools import partial
from typing import Any

import calibration_answer
import calibration_studies
import numpy as np

import plantcap as pc
from plantcap.field.checks import run_checks
from plantcap.field.study import Study
from plantcap.field.trials import accuracy, simulated_study
from plantcap.performance.parallel import run_seeded

Scenario = dict[str, Any]
Row = dict[str, str]
SEED = 2013
BASE: Scenario = {"N": 150, "p": [0.15] * 6}
VARIED = [0.05, 0.25, 0.1, 0.3, 0.05, 0.15]
TESTS = ("heterogeneity", "response", "plants", "closure")
SOUND: dict[str, Scenario] = {
    "no plants": {},
    "30 plants": {"plants": 30},
    "30 plants, 15% of captures lost": {"plants": 30, "loss": 0.15},
    "30 plants, p varying from 0.05 to 0.3": {"plants": 30, "p": VARIED},
    "30 plants, frequencies only": {"plants": 30, "frequencies_only": True},
    "sparse: 10 plants, p = 0.05": {"plants": 10, "p": [0.05] * 6},
    "large: N = 100,000, 5,000 plants, p = 0.1, 5% lost": (
        {"N": 100_000, "plants": 5000, "p": [0.1] * 6, "loss": 0.05, "studies": 500}
    ),
}
FAULTY: dict[str, Scenario] = {
    "heterogeneity 0.5": {"heterogeneity": 0.5},
    "heterogeneity 1": {"heterogeneity": 1},
    "heterogeneity 1, 4 occasions": {"heterogeneity": 1, "p": [0.225] * 4},
    "heterogeneity 0.5, 4 occasions": {"heterogeneity": 0.5, "p": [0.225] * 4},
    "trap-happy, odds × 2.5": {"response": 2.5},
    "trap-shy, odds × 0.4": {"response": 0.4},
    "trap-shy, odds × 0.4, N = 1000, p = 0.3": {"response": 0.4, "N": 1000, "p": [0.3] * 6},
    "turnover 40%": {"turnover": 0.4},
    "30 plants, trap-shy, odds × 0.4": {"plants": 30, "response": 0.4},
    "30 plants, K = 0.4": {"plants": 30, "rate_ratio": 0.4},
    "30 plants, K = 0.8": {"plants": 30, "rate_ratio": 0.8},
    "30 plants, K = 2.5": {"plants": 30, "rate_ratio": 2.5},
}
REMEDIED = (
    "heterogeneity 1",
    "heterogeneity 0.5, 4 occasions",
    "trap-happy, odds × 2.5",
    "trap-shy, odds × 0.4",
    "30 plants, K = 0.4",
)


def one_study(rng: np.random.Generator, frequencies_only: bool = False, **scenario: Any) -> Study:
    study = simulated_study(rng=rng, **BASE | scenario)
    if not frequencies_only:
        return study
    model = pc.Binomial(study.captures, study.occasions, study.plants)
    return replace(study, model=model, new=None, histories=None)


def alarms(number: int, scenario: Scenario, rng: np.random.Generator) -> Row:
    """The share of studies that each check flags; a dash if it could never be run."""
    scenario = dict(scenario)
    number = scenario.pop("studies", number)
    runs = [run_checks(one_study(rng, **scenario), 199, seed) for seed in range(number)]
    flagged = np.array([[run[key].flagged for key in TESTS] for run in runs])
    cells = {
        key: "-" if all(run[key].p_value is None for run in runs) else f"{share:.1%}"
        for key, share in zip(TESTS, flagged.mean(axis=0))
    }
    return cells | {"Any": f"{flagged.any(axis=1).mean():.1%}"}


def remedies(scenario: Scenario, rng: np.random.Generator) -> Row:
    """Each cell is the median error, then the coverage of the 95% interval."""
    keys = ["pathak", "chao_mh", "chao_mth", "jackknife", "mle_mb", "without_plants"]
    N = (BASE | scenario)["N"]
    usable = keys if "plants" in scenario else keys[:-1]
    found = accuracy([one_study(rng, **scenario) for _ in range(500)], N, usable)
    cells = {k: f"{v['median_error']:+.0%}, {v['coverage']:.0%}" for k, v in found.items()}
    return {f"`{key}`": cells.get(key, "-") for key in keys}


PARTS = (
    calibration_answer.PARTS
    | calibration_studies.PARTS
    | {
        "false_alarms": (partial(alarms, 1000), SOUND),
        "power": (partial(alarms, 500), FAULTY),
        "remedies": (remedies, {"none": {}} | {name: FAULTY[name] for name in REMEDIED}),
    }
)

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        task, scenarios = PARTS[part]
        rows = run_seeded(task, scenarios.values(), SEED, workers=-1)
        lines = [["Scenario", *rows[0]], ["---"] * (len(rows[0]) + 1)]
        lines += [[name, *row.values()] for name, row in zip(scenarios, rows)]
        print(f"\n{part}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)
