"""The CPU time of a whole analysis: reading, the answer, the checks and every estimator.

Usage: python benchmarks/speed_answer.py

It uses only documented names, so it can also be run with an older release installed.
"""

import statistics
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import plantcap as pc

STUDIES = 9
CASES: dict[str, dict[str, Any]] = {
    "six occasions, N = 100": {"N": 100, "t": 6},
    "six occasions, N = 10,000": {"N": 10_000, "t": 6},
    "six occasions, N = 100, 30 plants": {"N": 100, "t": 6, "plants": 30},
    "ten occasions, N = 400, two covariates": {"N": 400, "t": 10, "covariates": True},
}


def seconds(seed: int, N: int, t: int, plants: int = 0, covariates: bool = False) -> float:
    """For one study, in which the typical chance of capture is 0.2."""
    rng, everyone = np.random.default_rng(seed), N + plants
    weight, sex = rng.normal(30, 5, everyone).round(1), rng.choice(["F", "M"], everyone)
    log_odds = logit(0.2) + covariates * ((weight - 30) / 10 + 0.4 * (sex == "M"))
    caught = rng.random((everyone, t)) < expit(log_odds)[:, None]
    frame = pd.DataFrame(caught * 1, columns=[f"y{j + 1}" for j in range(t)])
    options: dict[str, Any] = {}
    if covariates:
        frame, options = frame.assign(weight=weight, sex=sex), {"covariates": ["weight", "sex"]}
    if plants:
        frame, options = frame.assign(plant=np.arange(everyone) >= N), {"plants": plants}
    start = time.process_time()
    pc.read(frame[caught.any(axis=1)], **options).estimate().to_dict()
    return time.process_time() - start


def rows() -> Iterator[tuple[str, str]]:
    """The median over several studies, since some need more draws than others."""
    for name, case in CASES.items():
        took = statistics.median(seconds(seed, **case) for seed in range(STUDIES))
        yield f"the whole analysis, {name}: CPU time", f"{1000 * took:.0f} ms"


def main() -> None:
    for row in rows():
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
