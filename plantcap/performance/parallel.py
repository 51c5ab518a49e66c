"""Parallel runs through joblib, with results that do not depend on the number of workers."""

import sys
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from plantcap import validate

Item = TypeVar("Item")
Result = TypeVar("Result")


def run_grid(
    task: Callable[[Item], Result],
    items: Iterable[Item],
    workers: int | None = None,
    progress: bool | None = None,
) -> list[Result]:
    """task(item) for every item, in order.

    `workers` is joblib's n_jobs: -1 for every core, or None to follow `joblib.parallel_config`,
    which is how a Dask cluster is chosen. A progress bar shows on a terminal, or if asked for.
    """
    if workers not in (None, -1):
        validate.count("workers", workers, least=1, most=1024)
    listed = list(items)
    results = Parallel(workers, return_as="generator")(delayed(task)(item) for item in listed)
    shown = sys.stderr.isatty() if progress is None else progress
    return list(tqdm(results, total=len(listed), disable=not shown, leave=False))


def run_seeded(
    task: Callable[[Item, np.random.Generator], Result],
    items: Iterable[Item],
    seed: int,
    **options: Any,
) -> list[Result]:
    """task(item, rng), each item having its own random stream; options as in `run_grid`."""
    listed = list(items)
    streams = np.random.SeedSequence(validate.count("seed", seed)).spawn(len(listed))
    pairs = zip(listed, streams)
    return run_grid(lambda pair: task(pair[0], np.random.default_rng(pair[1])), pairs, **options)
