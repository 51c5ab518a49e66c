"""The measured tables of docs/checks.md. Usage: python benchmarks/checks.py"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

import plantcap as pc
from plantcap.field.bench import field_study
from plantcap.field.checks import run_checks
from plantcap.field.study import Study

SEED, STUDIES, DRAWS = 2013, 500, 199
TESTS = ("heterogeneity", "response", "plants", "closure")
REMEDIES = ("pathak", "chao_mh", "chao_mth", "jackknife", "mle_mb", "without_plants")
FOUR_OCCASIONS = (0.225,) * 4


class Turnover(pc.Population):
    """Of 210 targets, 60 leave half-way and 60 arrive then: 40% of the 150 present."""

    def capture(self, p, plants, replicates, rng):
        caught, half = super().capture(p, plants, replicates, rng), p.shape[1] // 2
        caught[:, :60, half:] = caught[:, 60:120, :half] = False
        return caught


USUAL = pc.Population(150)


@dataclass(frozen=True)
class Scenario:
    """A capture is a loss with chance `loss`."""

    population: pc.Population = USUAL
    p: tuple[float, ...] = (0.15,) * 6
    plants: int = 0
    loss: float = 0
    frequencies_only: bool = False

    def studies(self, rng: np.random.Generator) -> Iterator[Study]:
        for _ in range(STUDIES):
            (caught,) = self.population.capture(np.array([self.p]), self.plants, 1, rng)
            fatal = caught & (rng.random(caught.shape) < self.loss)
            still_there = np.cumsum(fatal, axis=1) == fatal
            study = Study.of_matrix(caught & still_there, self.plants, fatal.any(axis=1))
            if self.frequencies_only:
                model = pc.Binomial(study.captures, len(self.p), self.plants)
                study = replace(study, model=model, new=None, histories=None)
            yield study


def faulty(**fault: Any) -> pc.Population:
    return pc.Population(150, **fault)


SOUND = {
    "no fault": Scenario(),
    "30 plants, 15% of captures lost": Scenario(plants=30, loss=0.15),
    "30 plants, p from 0.05 to 0.3": Scenario(p=(0.05, 0.25, 0.1, 0.3, 0.05, 0.15), plants=30),
    "30 plants, frequencies only": Scenario(plants=30, frequencies_only=True),
    "N = 100,000, 5,000 plants": Scenario(pc.Population(100_000), plants=5000),
}
FAULTY = {
    "heterogeneity 0.5, four occasions": Scenario(faulty(heterogeneity=0.5), FOUR_OCCASIONS),
    "heterogeneity 1": Scenario(faulty(heterogeneity=1)),
    "response 2.5": Scenario(faulty(response=2.5)),
    "response 0.4": Scenario(faulty(response=0.4)),
    "30 plants, their odds 0.4": Scenario(faulty(rate_ratio=0.4), plants=30),
}
OPEN = {"turnover 40%": Scenario(Turnover(210))}


def alarms(scenario: Scenario) -> list[str]:
    """The share of studies that each check flags, or a dash if it never ran; then any of them."""
    studies = scenario.studies(np.random.default_rng(SEED))
    runs = [run_checks(study, DRAWS, seed) for seed, study in enumerate(studies)]
    flagged = np.array([[run[key].flagged for key in TESTS] for run in runs])
    ran = [any(run[key].p_value is not None for run in runs) for key in TESTS]
    cells = [f"{share:.0%}" if did else "-" for share, did in zip(flagged.mean(axis=0), ran)]
    return [*cells, f"{flagged.any(axis=1).mean():.0%}"]


def classical(key: str, s: Any) -> tuple[float, ...]:
    """As `--all` gives it. An estimate that does not exist counts as infinite, and as a miss."""
    answer = field_study(s).estimate()
    if key == "pathak":
        return answer.value, *answer.interval()
    fit = answer.others[key]
    return (math.inf,) * 3 if fit.value is None else (fit.value, *fit.interval)


def remedies(scenario: Scenario) -> list[str]:
    """Each estimator's median error, then the coverage of its 95% interval."""
    design = pc.RandomSamples(list(scenario.p), plants=scenario.plants)
    estimators = {key: partial(classical, key) for key in REMEDIES}
    if not scenario.plants:
        del estimators["without_plants"]
    found = pc.evaluate(estimators, design, scenario.population, replicates=STUDIES, seed=SEED)
    cells = [f"{row.median / row.N - 1:+.0%}/{row.coverage:.0%}" for row in found.itertuples()]
    return cells + ["-"] * (len(REMEDIES) - len(cells))


def print_table(headings: list[str], rows: dict[str, list[str]]) -> None:
    lines = [["Scenario", *headings], ["---"] * (len(headings) + 1)]
    lines += [[name, *cells] for name, cells in rows.items()]
    print(*(f"| {' | '.join(line)} |" for line in lines), "", sep="\n", flush=True)


def main() -> None:
    every = SOUND | FAULTY | OPEN
    print_table([*TESTS, "Any"], {name: alarms(one) for name, one in every.items()})
    closed = {"no fault": Scenario()} | FAULTY
    print_table([*REMEDIES], {name: remedies(one) for name, one in closed.items()})


if __name__ == "__main__":
    main()
