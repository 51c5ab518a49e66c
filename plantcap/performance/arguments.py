"""Check the arguments of `evaluate`, and name its rows by them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, fields
from itertools import product
from typing import Any

import numpy as np

from plantcap import validate
from plantcap.estimators.names import NAMED, Named
from plantcap.performance.applying import Function
from plantcap.performance.designs import Design
from plantcap.performance.moments import TREATMENTS
from plantcap.performance.population import Population, is_distribution
from plantcap.performance.results import Options
from plantcap.performance.scenario import Estimator, Question
from plantcap.performance.simulator import MOST_REPLICATES
from plantcap.validate import InputError

OneEstimator = str | Estimator
Estimators = OneEstimator | Iterable[OneEstimator] | Mapping[str, OneEstimator]
Numbers = float | Iterable[float] | None

MOST_ROWS = 100_000


@contextmanager
def naming_the_case(design: Design, population: Population) -> Iterator[None]:
    """Add to any error the case in which it arose."""
    try:
        yield
    except InputError as error:
        error.args = (f"{error} (with N = {population.N:,} and {design!r:.200})",)
        raise


def checked_question(
    options: Options,
    no_recapture: str,
    given: Function | None,
    truth: Function | None,
    against: OneEstimator | None,
    method: str,
    replicates: int,
    seed: int,
) -> Question:
    """The arguments that hold for every row, or the reason why one cannot be."""
    for name, function in {"given": given, "truth": truth}.items():
        if function is not None and not callable(function):
            raise InputError(f"{name} must be a function of a study, not {function!r:.60}")
    always_simulate = validate.choice("method", method, ("auto", "simulated")) == "simulated"
    if always_simulate and options.exact:
        raise InputError("a simulation gives no fractions; drop exact=True")
    return Question(
        options,
        validate.choice("no_recapture", no_recapture, TREATMENTS),
        given,
        truth,
        None if against is None else _estimator(against),
        always_simulate,
        validate.count("replicates", replicates, least=2, most=MOST_REPLICATES),
        validate.count("seed", seed, most=2**128),
    )


def _listed(name: str, values: Any) -> list[Any]:
    """One value or several, as a list."""
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    listed = [value for value, _ in zip(values, range(MOST_ROWS + 1))]
    if not listed:
        raise InputError(f"{name} is empty; give at least one")
    return listed


def _estimator(estimator: OneEstimator) -> Estimator:
    if isinstance(estimator, str):
        return NAMED[validate.choice("an estimator's name", estimator, list(NAMED))]
    if not callable(estimator) and not isinstance(estimator, Named):
        raise InputError(f"an estimator must be a name or a function, not {estimator!r:.60}")
    return estimator


def labelled_estimators(estimators: Estimators) -> dict[str, Estimator]:
    """Each estimator under a label of its own."""
    if isinstance(estimators, Mapping):
        pairs = _listed("estimators", estimators.items())
    else:
        listed = _listed("estimators", estimators)
        pairs = [(one if isinstance(one, str) else _name_of(one), one) for one in listed]
    labelled: dict[str, Estimator] = {}
    for label, estimator in pairs:
        unique, copy = label, 1
        while unique in labelled:
            copy += 1
            unique = f"{label} {copy}"
        labelled[unique] = _estimator(estimator)
    return labelled


def _name_of(function: Any) -> str:
    return getattr(function, "__name__", "function").strip("<>")


def checked_cases(
    designs: Any, N: Any, faults: Mapping[str, Numbers], estimators: int
) -> list[tuple[Design, Population]]:
    """Every combination of a design, a population and the faults."""
    designs = _listed("designs", designs)
    for design in designs:
        if not isinstance(design, Design):
            raise InputError(
                "a design must be a Schnabel, Binomial, Continuous, RandomSamples, "
                f"RandomSightings or Sequential, not {design!r:.60}"
            )
    populations = [n if isinstance(n, Population) else Population(n) for n in _listed("N", N)]
    levels = {name: _listed(name, values) for name, values in faults.items() if values is not None}
    for name, population in product(levels, populations):
        if name in _unusual(population):
            raise InputError(f"{name} is given twice: in the population, and as an argument")
    rows = math.prod([estimators, len(designs), len(populations), *map(len, levels.values())])
    validate.affordable("this table", rows, MOST_ROWS, "ask for fewer rows")
    with_faults = [
        population.changed(**dict(zip(levels, values))) if levels else population
        for population, *values in product(populations, *levels.values())
    ]
    return list(product(designs, with_faults))


def _unusual(settings: Any) -> list[str]:
    """The fields of a design or a population that are not at their defaults."""
    return [
        field.name
        for field in fields(settings)
        if field.default is MISSING
        or not np.array_equal(getattr(settings, field.name), field.default)
    ]


def places(cases: list[tuple[Design, Population]], faults: list[str]) -> list[dict[str, Any]]:
    """The columns that name each case."""
    varied = dict.fromkeys([name for _, one in cases for name in _unusual(one)] + faults)
    has_subclasses = any(type(population) is not Population for _, population in cases)
    found = []
    for design, population in cases:
        names = [f.name for f in fields(design) if f.name in ("plants", *_unusual(design))]
        of_design = {name: getattr(design, name) for name in names}
        of_population = {name: _shown(getattr(population, name, None)) for name in varied}
        if has_subclasses:
            of_population["population"] = type(population).__name__
        if "rate_ratio" in of_design and "rate_ratio" in of_population:
            of_design["assumed_rate_ratio"] = of_design.pop("rate_ratio")
        found.append({"N": population.N} | of_design | of_population)
    return found


def _shown(value: Any) -> Any:
    """A frozen distribution as it would be written, and anything else as it is."""
    if not is_distribution(value):
        return value
    if not value.args and not value.kwds:
        return "its own distribution"
    arguments = [*map(str, value.args), *(f"{key}={v}" for key, v in value.kwds.items())]
    return f"{value.dist.name}({', '.join(arguments)})"
