"""How often the recommended interval holds the truth: the figures of docs/methods.md.

Usage: python benchmarks/calibration.py [PART ...] [--studies 40] [--jobs 2] [--keep FILE]

Every cell is one call of `pc.evaluate`. With --keep, finished cells are stored in FILE and are not
run again. A study that gets only a lower limit is scored by that limit. A single study whose size
would be withheld, for signs of turnover, is scored by the interval that was withheld.
"""

import argparse
import json
import math
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from calibration_populations import (
    Linked,
    Measured,
    Reacting,
    Shaped,
    covariate,
    normal,
    of_chances,
    two_classes,
)
from scipy.special import expit, logit

import plantcap as pc
from plantcap.field.bench import field_study
from plantcap.field.data.study import Covariate
from plantcap.field.study import Strata, Study
from plantcap.field.survey import street_count
from plantcap.models import Interval

Answer = tuple[float, float, float]
Scenario = dict[str, Any]


class Cell(NamedTuple):
    estimator: Callable[[Any], Answer]
    design: Any
    population: pc.Population
    truth: float | None = None
    share_of_studies: float = 1  # the slowest cells have fewer


def answer(value: float | None, interval: Interval) -> Answer:
    return math.inf if value is None else value, interval.lower, interval.upper


def of_study(study: Study) -> Answer:
    best = study.estimate().if_closed
    return answer(best.value, best.interval)


# The kinds of data, each made from the bench's histories.


def frequencies(s: Any) -> Study:
    study = field_study(s)
    model = pc.Binomial(study.captures, s.occasions, s.plants)
    return replace(study, model=model, new=None, histories=None)


def table(s: Any) -> Study:
    return replace(field_study(s), frequencies=None, plant_frequencies=None, histories=None)


def counts(s: Any) -> Study:
    return replace(table(s), new=None)


def with_losses(s: Any, loss: float = 1) -> Study:
    caught = field_study(s).histories.matrix()
    fatal = caught & (s.rng.random(caught.shape) < loss)
    return Study.of_matrix(caught & (fatal.cumsum(axis=1) == fatal), s.plants, fatal.any(axis=1))


def lists(s: Any) -> Study:
    return replace(field_study(s), lists=True)


def with_covariate(s: Any, kind: Callable[[Any], Study] = field_study) -> Study:
    """Unless the population is `Measured`, it is pure noise. Unseen plants are not measured."""
    plants = np.append(s.rng.normal(size=s.plants_seen), [np.nan] * (s.plants - s.plants_seen))
    values = np.append(covariate(s.N)[s.individuals], plants.round(1))
    return replace(kind(s), covariates=(Covariate("x", values),))


def with_measured_plants(s: Any) -> Study:
    """The last 30 are called plants, so that the covariate bears on them as on the targets."""
    caught = np.zeros((s.N, s.occasions), dtype=bool)
    caught[s.individuals] = s.matrix
    values = np.where(caught.any(axis=1), covariate(s.N), np.nan)
    return replace(Study.of_matrix(caught, 30), covariates=(Covariate("x", values),))


def with_effort(s: Any) -> Study:
    return replace(field_study(s), effort=tuple(map(float, s.design.chances)))


SIX, THREE_LISTS = [0.15] * 6, [0.3, 0.25, 0.2]
KINDS: dict[str, Scenario] = {
    "Histories": {},
    "With plants": {"plants": 30},
    "Frequencies": {"kind": frequencies},
    "Continuous": {"continuous": True},
    "Table": {"kind": table},
    "Counts": {"kind": counts},
    "Two occasions": {"p": [0.3] * 2},
    "Removal": {"kind": with_losses, "p": [0.5] * 3},
    "Three lists": {"kind": lists, "p": THREE_LISTS},
    "Two lists": {"kind": lists, "p": [0.3] * 2},
}

# `times` is added to the occasions' log odds, and is stretched over however many there are.
VARYING = logit([0.1, 0.22, 0.12, 0.2, 0.08, 0.18]) - logit(0.15)
FALLING = logit([0.22, 0.19, 0.16, 0.14, 0.12, 0.1]) - logit(0.15)
CLASSES = two_classes(0.3, 1.53, -0.66)
SHAPES = {
    "beta(2, 8)": of_chances(lambda rng, n: rng.beta(2, 8, n)),
    "beta(1, 4)": of_chances(lambda rng, n: rng.beta(1, 4, n)),
    "gamma(1) rates": of_chances(lambda rng, n: -np.expm1(-rng.gamma(1, 0.25, n))),
    "gamma(2) rates": of_chances(lambda rng, n: -np.expm1(-rng.gamma(2, 0.125, n))),
    "chances 0.4 and 0.1": of_chances(two_classes(0.3, 0.4, 0.1)),
    "chances 0.95 and 0.2": of_chances(two_classes(0.5, 0.95, 0.2)),
}
FAULTS: dict[str, Scenario] = {
    "none": {"share": 6},
    "none, N = 2,000": {"N": 2000, "share": 1.5},
    "none, N = 20": {"N": 20, "times": [0.35], "share": 3},
    "3 seen of 30": {"N": 30, "sparse": 0.12},
    "p varying": {"times": VARYING},
    "p falling": {"times": FALLING},
    "σ = 0.5": {"heterogeneity": 0.5},
    "σ = 1": {"heterogeneity": 1},
    "σ = 1.5": {"heterogeneity": 1.5},
    "σ = 0.75, N = 20,000": {"heterogeneity": 0.75, "N": 20_000},
    "σ = 1, sparse, N = 1,000": {"heterogeneity": 1, "N": 1000, "sparse": 0.2},
    "two classes": {"shape": CLASSES},
    "trap-shy": {"response": 0.4},
    "trap-shy, N = 1,000": {"response": 0.4, "N": 1000},
    "trap-happy": {"response": 2.5},
    "happy, σ = 1, p varying": {"response": 2.5, "heterogeneity": 1, "times": VARYING},
    "happy, p falling, N = 1,000": {"response": 2.5, "times": FALLING, "N": 1000},
    "next night × 4, N = 500": {"next_night": 4, "N": 500},
    "plants × 0.4": {"plants": 30, "rate_ratio": 0.4},
    "plants × 2.5": {"plants": 30, "rate_ratio": 2.5},
    "100 plants alike, σ = 1.5, N = 500": (
        {"plants": 100, "plants_alike": True, "shape": normal(1.5), "N": 500}
    ),
    "plants, 30% uncatchable": {"plants": 30, "hidden": 0.3},
}
SHAPED = {
    f"{name}, N = {N:,}": {"shape": shape, "N": N, "share": 0.25}
    for name, shape in SHAPES.items()
    for N in (500, 20_000)
}

DESIGNS: dict[str, Scenario] = {
    "N = 50, four occasions": {"N": 50, "p": [0.225] * 4},
    "N = 50, four occasions, 30 plants": {"N": 50, "p": [0.225] * 4, "plants": 30},
    "N = 20, five occasions": {"N": 20, "p": [0.2] * 5},
    "10 plants": {"plants": 10},
    "10 plants, σ = 1": {"plants": 10, "heterogeneity": 1},
    "60 occasions, σ = 1": {"p": [0.02] * 60, "heterogeneity": 1, "share": 0.5},
    "a table of 60 occasions, σ = 1": (
        {"kind": table, "p": [0.02] * 60, "heterogeneity": 1, "share": 0.25}
    ),
    "a table, 30 plants": {"kind": table, "plants": 30},
    "a table, 30 plants, trap-shy": {"kind": table, "plants": 30, "response": 0.4},
    "counts, 30 plants, trap-shy": {"kind": counts, "plants": 30, "response": 0.4},
    "two occasions, 30 plants, σ = 1": {"p": [0.3] * 2, "plants": 30, "heterogeneity": 1},
    "15% lost, 30 plants, σ = 1": (
        {"kind": partial(with_losses, loss=0.15), "plants": 30, "heterogeneity": 1}
    ),
    "a removal, 30 plants, σ = 1": (
        {"kind": with_losses, "p": [0.3] * 3, "plants": 30, "heterogeneity": 1}
    ),
    "a removal, p = 0.2": {"kind": with_losses, "p": [0.2] * 3},
    "a removal of two passes": {"kind": with_losses, "p": [0.6] * 2, "N": 200},
    "a removal, N = 20, σ = 1": {"kind": with_losses, "p": [0.5] * 3, "N": 20, "heterogeneity": 1},
    "a covariate, × 2.7 for each s.d.": {"kind": with_covariate, "beta": 1, "share": 0.5},
    "the same, with 30 plants like them": (
        {"kind": with_measured_plants, "beta": 1, "N": 180, "truth": 150}
    ),
    "a covariate that bears on targets but not on plants": (
        {"kind": with_covariate, "beta": 1, "plants": 30}
    ),
    "known falling effort, trap-happy": (
        {"kind": with_effort, "p": [0.3, 0.25, 0.2, 0.12, 0.08, 0.05], "response": 2.5}
    ),
}

FOUR = [*THREE_LISTS, 0.15]
FIVE, SIX_LISTS = [*FOUR, 0.1], [0.25, 0.2, 0.2, 0.15, 0.1, 0.05]
TEN = [0.2, 0.2, 0.15, 0.15, 0.1, 0.1, 0.1, 0.05, 0.05, 0.05]
NOISE = partial(with_covariate, kind=lists)


def every_pair(number: int, odds: float) -> dict[tuple[int, ...], float]:
    return dict.fromkeys(combinations(range(number), 2), odds)


LISTS: dict[str, Scenario] = {
    "2 that avoid each other, × 0.3": {"p": [0.3] * 2, "links": {(0, 1): 0.3}},
    "2, × 3": {"p": [0.3] * 2, "links": {(0, 1): 3}},
    "3 independent": {},
    "3, one pair × 3": {"links": {(0, 1): 3}},
    "3, one pair × 1.5": {"links": {(0, 1): 1.5}},
    "3, one pair × 0.3": {"links": {(0, 1): 0.3}},
    "3, pairs × 3 and × 0.4": {"links": {(0, 1): 3, (1, 2): 0.4}},
    "3, two pairs × 2.5": {"links": {(0, 1): 2.5, (1, 2): 2.5}},
    "3, every pair × 2": {"links": every_pair(3, 2)},
    "3, every pair × 0.5": {"links": every_pair(3, 0.5)},
    "3, all three × 3": {"links": {(0, 1, 2): 3}},
    "3, σ = 1": {"heterogeneity": 1},
    "3, σ = 1, 30 plants": {"heterogeneity": 1, "plants": 30},
    "3, 100 plants × 1.5": {"plants": 100, "rate_ratio": 1.5},
    "3, 100 plants × 2.5": {"plants": 100, "rate_ratio": 2.5},
    "3, one pair × 3, N = 100": {"links": {(0, 1): 3}, "N": 100},
    "3, one pair × 3, a covariate of noise": {"links": {(0, 1): 3}, "kind": NOISE, "share": 0.25},
    "3, a covariate, × 2.7 for each s.d.": {"beta": 1, "kind": NOISE, "share": 0.25},
    "4, two pairs × 3": {"p": FOUR, "links": {(0, 1): 3, (2, 3): 3}},
    "4, one pair never overlaps": {"p": FOUR, "links": {(0, 1): 0}},
    "4, every pair × 0.6": {"p": FOUR, "links": every_pair(4, 0.6)},
    "4, a triple × 3": {"p": FOUR, "links": {(0, 1, 2): 3}},
    "4, σ = 1, one pair × 0.4": {"p": FOUR, "heterogeneity": 1, "links": {(0, 1): 0.4}},
    "4, two classes": {"p": FOUR, "shape": CLASSES},
    "4, two classes, N = 20,000": {"p": FOUR, "shape": CLASSES, "N": 20_000},
    "4, σ = 0.75, N = 20,000": {"p": FOUR, "heterogeneity": 0.75, "N": 20_000},
    "4, 30% beyond reach, 50 plants": {"p": FOUR, "hidden": 0.3, "plants": 50},
    "5, a chain of pairs × 2": {"p": FIVE, "links": {(j, j + 1): 2 for j in range(4)}},
    "5, two equal classes": {"p": FIVE, "shape": two_classes(0.5, 1, -1)},
    "5 sparse, one pair × 5": {"p": [0.04] * 5, "links": {(0, 1): 5}},
    "6, σ = 1.5": {"p": SIX_LISTS, "heterogeneity": 1.5, "share": 0.5},
    "6, two classes, one pair × 3": (
        {"p": SIX_LISTS, "shape": CLASSES, "links": {(0, 1): 3}, "share": 0.5}
    ),
    "10, σ = 0.7, pairs × 4 and × 0.25": (
        {"p": TEN, "heterogeneity": 0.7, "links": {(0, 1): 4, (2, 3): 0.25}, "share": 0.25}
    ),
    "10 sparse, two pairs × 5": {"p": [0.02] * 10, "links": {(0, 1): 5, (2, 3): 5}, "share": 0.25},
}


def population(N: int, **faults: Any) -> pc.Population:
    if "links" in faults:
        return Linked(N, **faults)
    if "beta" in faults:
        return Measured(N, **faults)
    return (Reacting if {"next_night", "by_group"} & faults.keys() else Shaped)(N, **faults)


def one_study(
    kind: Callable[[Any], Study] = field_study,
    N: int = 150,
    p: list[float] = SIX,
    plants: int = 0,
    times: Any = (0,),
    sparse: float | None = None,
    continuous: bool = False,
    share: float = 1,
    truth: float | None = None,
    **faults: Any,
) -> Cell:
    """With `sparse`, that is the expected number of captures of each individual."""
    stretched = np.interp(np.linspace(0, len(times) - 1, len(p)), range(len(times)), times)
    chances = expit(logit(p) + stretched) * (sparse / sum(p) if sparse else 1)
    design: Any = pc.RandomSamples(chances.round(4).tolist(), len(p), plants)
    if continuous:
        design = pc.RandomSightings(round(chances.sum(), 4), plants)
    return Cell(lambda s: of_study(kind(s)), design, population(N, **faults), truth, share)


def can_carry(kind: Scenario, fault: Scenario) -> bool:
    if kind.get("continuous"):
        return "next_night" not in fault and len(fault.get("times", ())) < 2
    if kind.get("kind") is with_losses:
        return not {"response", "next_night"} & fault.keys()
    return not ("plants" in kind and "plants" in fault)


def crossed(faults: dict[str, Scenario]) -> dict[tuple[str, str], Cell]:
    return {
        (row, column): one_study(**kind | fault)
        for row, fault in faults.items()
        for column, kind in KINDS.items()
        if can_carry(kind, fault)
    }


def street(
    N: int, plants: int, p: float = 0.7, asked: float = 0.5, unsure: Any = (0.3, 0.3)
) -> Cell:
    """`unsure` has a plant's chance of being so, if it was counted and if it was not."""

    def estimator(s: Any) -> Answer:
        interviewed = s.rng.binomial(s.plants_seen, asked)
        counted, missed = s.rng.binomial(
            [s.plants_seen - interviewed, plants - s.plants_seen], unsure
        )
        found, others = s.plants_seen - counted, s.distinct + counted
        return of_study(street_count(plants, found, others, counted + missed, interviewed))

    return Cell(estimator, pc.RandomSamples(p, 1, plants), pc.Population(N), None, 3)


STREETS = {
    "N = 1,500, 100 plants": street(1500, 100),
    "the same, no interviews": street(1500, 100, asked=0),
    "the same, half unsure": street(1500, 100, unsure=(0.5, 0.5)),
    "the same, unsure if counted": street(1500, 100, unsure=(0.5, 0.1)),
    "the same, unsure if missed": street(1500, 100, unsure=(0.1, 0.5)),
    "N = 70, 60 plants, p = 0.85": street(70, 60, 0.85),
    "N = 150, 15 plants": street(150, 15),
    "N = 150, 15 plants, p = 0.25": street(150, 15, 0.25),
    "N = 300, 25 plants, p = 0.9": street(300, 25, 0.9),
}


def groups(
    sizes: list[int], shared: bool = False, series: bool = False, loss: bool = False, **more: Any
) -> Cell:
    """Their total; or, for a `series` of two, the ratio of their sizes."""

    def estimator(s: Any) -> Answer:
        group = np.searchsorted(np.cumsum(sizes), s.individuals, side="right")
        caught = (s.matrix > 0) & ((s.matrix.cumsum(axis=1) == 1) | (not loss))
        parts = {str(i): caught[group == i] for i in range(len(sizes))}
        studies = {i: Study.of_matrix(y, lost=y.any(axis=1) & loss) for i, y in parts.items()}
        answers = Strata(studies, ["group"], {}).estimate(share=shared)
        found = answers.ratio("1", "0") if series else answers.total
        return answer(found.value, found.interval)

    cell = one_study(N=sum(sizes), **{"share": min(0.5, 3 / len(sizes))} | more)
    return cell._replace(estimator=estimator, truth=sizes[1] / sizes[0] if series else None)


THREE, MANY = [100] * 3, [60] * 21
SHY_OR_HAPPY, EVEN_OR_NOT = ((0.4, 0), (2.5, 0)), ((1, 0), (1, 1.5))
GROUPS = {
    "3 of 100": groups(THREE),
    "3 of 100, σ = 1": groups(THREE, heterogeneity=1),
    "3 of 100, trap-shy": groups(THREE, response=0.4),
    "30, 100 and 600, two occasions": groups([30, 100, 600], p=[0.3] * 2),
    "the same, σ = 1": groups([30, 100, 600], p=[0.3] * 2, heterogeneity=1),
    "21 of 60, two occasions": groups(MANY, p=[0.35] * 2),
    "21 of 60, two occasions, σ = 1": groups(MANY, p=[0.35] * 2, heterogeneity=1),
    "21 removals of 60, σ = 1.5": groups(MANY, loss=True, p=[0.5] * 3, heterogeneity=1.5),
    "21 of 60": groups(MANY),
    "21 of 60, σ = 1": groups(MANY, heterogeneity=1),
    "a series, 300 then 300": groups([300] * 2, series=True),
    "a series, 300 then 150, σ = 1": groups([300, 150], series=True, heterogeneity=1),
    "a series, the response drifts": groups([300] * 2, series=True, by_group=((1, 0), (2, 0))),
    "a series, shy then happy": groups([300] * 2, series=True, by_group=SHY_OR_HAPPY),
    "a series, σ from 0 to 1.5": groups([300] * 2, series=True, by_group=EVEN_OR_NOT),
}
SHARING = {
    "21 of 60": groups(MANY, True),
    "21 of 60, σ = 1": groups(MANY, True, heterogeneity=1),
    "21 of 60, trap-shy": groups(MANY, True, response=0.4),
    "21 of 60, σ 0 or 1.5 by group": groups(MANY, True, by_group=(EVEN_OR_NOT * 11)[:21]),
    "21 of 60, shy or happy by group": groups(
        MANY, True, by_group=(SHY_OR_HAPPY * 11)[:21], share=1
    ),
    "3 of 100, σ = 1": groups(THREE, True, heterogeneity=1),
    "3 of 2,000, trap-happy": groups([2000] * 3, True, response=2.5),
}

USUAL_LISTS: Scenario = {"kind": lists, "p": THREE_LISTS, "N": 1000}
LISTED = {
    "designs": {name: one_study(**design) for name, design in DESIGNS.items()},
    "lists": {
        name: one_study(**USUAL_LISTS | ({} if "beta" in each else {"links": {}}) | each)
        for name, each in LISTS.items()
    },
    "streets": STREETS,
    "groups": GROUPS,
    "sharing": SHARING,
}
PARTS = {"faults": crossed(FAULTS), "shapes": crossed(SHAPED)} | {
    part: {(name, ""): cell for name, cell in cells.items()} for part, cells in LISTED.items()
}


def measured(part: str, studies: int, key: tuple[str, str]) -> dict[str, float]:
    """One cell, with a seed of its own. The error and the width are medians, as shares of N."""
    cell = PARTS[part][key]
    number, truth = math.ceil(studies * cell.share_of_studies), cell.truth or cell.population.N
    row = pc.evaluate(
        {"recommended": cell.estimator},
        cell.design,
        cell.population,
        truth=lambda s: truth,
        method="simulated",
        replicates=number,
        seed=zlib.crc32(f"{part}{key}{studies}".encode()),
        progress=False,
    ).iloc[0]
    error, width = row["median"] / truth - 1, row["median_width"] / truth
    return {"coverage": row["coverage"], "error": error, "width": width, "studies": number}


def settled(part: str, studies: int, key: tuple[str, str]) -> dict[str, float]:
    """A cell that misses more than one in twenty is measured afresh, in three times as many."""
    found = measured(part, studies, key)
    return found if found["coverage"] >= 0.95 else measured(part, 3 * studies, key)


def tables(found: dict[tuple[str, str], dict[str, float]]) -> Iterator[list[list[str]]]:
    """For a crossed part, one for each measure."""
    forms = {"coverage": "{:.0%}", "error": "{:+.0%}", "width": "{:.2f}", "studies": "{}"}
    rows, columns = (list(dict.fromkeys(names)) for names in zip(*found))

    def text(row: str, column: str, measure: str) -> str:
        return forms[measure].format(found[row, column][measure]) if (row, column) in found else "-"

    if columns == [""]:
        yield [["Scenario", *forms], *([row, *(text(row, "", m) for m in forms)] for row in rows)]
        return
    for measure in forms:
        yield [[measure, *columns], *([r, *(text(r, c, measure) for c in columns)] for r in rows)]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--studies", type=int, default=40)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--keep", type=Path)
    args = parser.parse_args()
    kept = {}
    if args.keep and args.keep.exists():
        kept = json.loads(args.keep.read_text(encoding="utf-8"))
    with ProcessPoolExecutor(args.jobs) as pool:
        for part in args.parts:
            names = {key: " | ".join([part, *key, str(args.studies)]) for key in PARTS[part]}
            new = [key for key, name in names.items() if name not in kept]
            for key, found in zip(new, pool.map(partial(settled, part, args.studies), new)):
                kept[names[key]] = found
                if args.keep:
                    args.keep.write_text(json.dumps(kept, indent=1), encoding="utf-8")
            for heading, *rows in tables({key: kept[name] for key, name in names.items()}):
                lines = [heading, ["---"] * len(heading), *rows]
                print(f"\n{part}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n")


if __name__ == "__main__":
    main()
