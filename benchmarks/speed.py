"""The speed table of docs/performance.md, and its plot of cost against N.

Usage: python benchmarks/speed.py [PART ...]
"""

import gc
import io
import math
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import plantcap as pc
from plantcap.presentation import axes, look
from plantcap.presentation.style import finished, rendered

Rows = Iterator[tuple[str, str]]
ROOT, RELEASE = Path(__file__).parents[1], "10bcf1a"
PLOT = ROOT / "docs" / "cost.png"


def seconds(work: Callable[[], object], repeats: int = 9) -> float:
    """The median time, with the library's caches emptied before each run."""
    times = []
    for _ in range(repeats):
        for name in [name for name in sys.modules if name.startswith("plantcap.")]:
            for value in vars(sys.modules[name]).values():
                getattr(value, "cache_clear", int)()
        gc.disable()  # as timeit does
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
        gc.enable()
    return statistics.median(times)


def in_turn(*measures: Callable[[], Any], rounds: int) -> Any:
    """The median of each. They take turns, so a change in the machine's pace falls on all alike."""
    return np.median([[measure() for measure in measures] for _ in range(rounds)], axis=0)


def shown(duration: float) -> str:
    return f"{duration:.2f} s" if duration >= 0.5 else f"{1000 * duration:.3g} ms"


def tenths(N: int) -> tuple[list[int], int]:
    """Five samples of a tenth of the population, and the expected number seen."""
    return [N // 10] * 5, round(N * (1 - 0.9**5))


def printed_sum(sizes: list[int], x: int) -> float:
    """Thesis (2.4) and (2.10) in Python integers, each A(m) being computed once."""
    A = [math.prod(math.comb(m, n) for n in sizes) for m in range(x + 1)]
    below, at = (
        sum((-1) ** (y - m) * math.comb(y, m) * A[m] for m in range(y + 1)) for y in (x - 1, x)
    )
    return x + x * below / at


def estimate(sizes: list[int], x: int) -> object:
    return pc.Schnabel(sizes).estimate(x).se


def interval(sizes: list[int], x: int) -> object:
    return pc.Schnabel(sizes).estimate(x).interval()


def exact(sizes: list[int], x: int) -> object:
    return pc.Schnabel(sizes).estimate(x).exact


def inference() -> Rows:
    study = tenths(10**4)
    printed, fast, fraction, small, large = in_turn(
        lambda: seconds(lambda: printed_sum(*study), 1),
        lambda: seconds(lambda: estimate(*study)),
        lambda: seconds(lambda: exact(*study)),
        lambda: seconds(lambda: interval(*study)),
        lambda: seconds(lambda: interval(*tenths(10**7))),
        rounds=9,
    )
    yield "the printed sum in Python integers, N = 10^4", shown(printed)
    for name, took in (("estimate + s.e.", fast), ("`.exact`", fraction)):
        yield f"{name}, N = 10^4", f"{shown(took)}: {printed / took:,.0f} times faster"
    yield "with the exact interval, N = 10^7", f"{shown(large)}: {large / small:.1f} times N = 10^4"
    sparse = np.random.default_rng(0).binomial(1000, 0.005, 40).tolist()
    x = pc.Schnabel(sparse).distribution(1000).quantile(0.5)
    yield "the same, N = 1000, t = 40, p = 0.005", shown(seconds(lambda: interval(sparse, x)))
    yield "the same, N = 10^6, 3 recaptures", shown(seconds(lambda: interval([548] * 5, 2737)))
    varied = [10**4 - j % 5000 for j in range(10**4)]
    took = seconds(lambda: interval(varied, 5 * 10**7), 3)
    yield "the same, 7.5 × 10^7 captures on 10,000 occasions of 5,000 sizes", shown(took)


def _process(*words: str, cwd: Path = ROOT) -> float:
    def run() -> None:
        done = subprocess.run(
            [sys.executable, *words], capture_output=True, text=True, check=False, cwd=cwd
        )
        if done.returncode:
            sys.exit(done.stderr)

    return seconds(run, 1)


def start() -> Rows:
    counts = "--sizes", "15,20,16,19,25,25", "--distinct", "38"
    took, floor = in_turn(
        lambda: _process("-m", "plantcap", "estimate", *counts),
        lambda: _process("-c", "import scipy.special, flint"),
        rounds=15,
    )
    yield "`plantcap estimate` on counts", f"{shown(took)}: {took / floor:.1f} times the imports"


def _matrix(rng: np.random.Generator, N: int, p: float = 0.2, t: int = 6) -> pd.DataFrame:
    caught = rng.random((N, t)) < p
    return pd.DataFrame(caught[caught.any(axis=1)] * 1, columns=[f"y{j + 1}" for j in range(t)])


def _release_in(folder: Path) -> Path:
    archive = subprocess.check_output(["git", "archive", RELEASE, "plantcap"], cwd=ROOT)
    with tarfile.TarFile(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, **({"filter": "data"} if hasattr(tarfile, "data_filter") else {}))
    return folder


def whole() -> Rows:
    """This tree and the last release in turn. Each is imported from the working directory."""
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as scratch:
        trees, path = (ROOT, _release_in(Path(scratch))), Path(scratch, "study.csv")

        def beside(measure: Callable[[Path], float], rounds: int) -> str:
            ours, old = in_turn(*(partial(measure, tree) for tree in trees), rounds=rounds)
            return f"{shown(ours)} ({RELEASE}: {shown(old)}, {old / ours:.1f} times as long)"

        def command(*flags: str, rounds: int = 3) -> str:
            words = "-m", "plantcap", "estimate", str(path), *flags
            return beside(lambda tree: _process(*words, cwd=tree), rounds)

        script = str(ROOT / "benchmarks" / "speed_answer.py")
        for tree, name in zip(trees, ("now", RELEASE)):
            code = f"import runpy; runpy.run_path({script!r}, run_name='__main__')"
            printed = subprocess.check_output([sys.executable, "-c", code], cwd=tree, text=True)
            for line in printed.splitlines():
                work, took = line.strip("| ").split(" | ")
                yield f"{work} ({name})", took
        _matrix(rng, 100).to_csv(path, index=False)
        yield "`plantcap estimate FILE`, N = 100, as a whole process", command(rounds=9)
        strata = pd.concat(_matrix(rng, 54).assign(site=f"site {i}") for i in range(21))
        strata.to_csv(path, index=False)
        yield "the same with 21 groups of about 40 seen", command("--by", "site")
        yield "the same with `--json`", command("--by", "site", "--json")
        log = {"tag": rng.integers(30_000, size=10**5), "occasion": np.arange(10**5) // 5 + 1}
        pd.DataFrame(log).to_csv(path, index=False)
        yield "the same with 20,000 occasions in 100,000 rows", command(rounds=1)


def chao(s: Any) -> float:
    f1, f2 = s.frequencies[0], s.frequencies[1]
    return s.distinct + f1 * (f1 - 1) / (2 * (f2 + 1))


def bench() -> Rows:
    named = ["pathak", "mle", "cue"]
    table = [pc.Schnabel([n] * 5, R) for n in (5, 10, 15) for R in (0, 5, 10, 25)]
    cases = {
        "a table the size of thesis 2.1": partial(pc.evaluate, named, table, 50),
        "fixed samples, N = 10^4": partial(pc.evaluate, named, pc.Schnabel([500] * 5, 100), 10**4),
        "random samples, N = 10^4": partial(
            pc.evaluate, "cue", pc.RandomSamples(0.05, 5, 100), 10**4
        ),
    }
    for N, estimator, how in ((100, chao, "as a plain function"), (400, "chao_mh", "by name")):
        design, two_classes = pc.RandomSamples(0.1, 10, plants=10), pc.Population(N, [0.5, 1.5])
        work = partial(pc.evaluate, estimator, design, two_classes)
        cases[f"Chao's estimator {how}, two classes, N = {N}"] = work
        cases[f"100,000 simulated studies of that, N = {N}"] = partial(
            work, method="simulated", replicates=100_000
        )
    for name, work in cases.items():
        first = work().iloc[0]
        found = f"mean {first['mean']:.4f}, {first['method']}, s.e. {first['mc_se']:.4f}"
        yield f"`pc.evaluate`: {name}", f"{shown(seconds(work, 3))} ({found})"


def plans() -> Rows:
    designs = {
        "plants, fixed samples": {"occasions": 5, "sample_size": 100},
        "sample size": {"occasions": 5, "plants": 100},
        "capture probability": {"occasions": 5, "plants": 100, "design": "random"},
        "sighting rate": {"plants": 100, "design": "continuous"},
    }
    for name, design in designs.items():
        took = seconds(lambda design=design: repr(pc.plan(10**4, rmse=0.15, **design)), 3)
        yield f"a plan for N = 10^4: {name}", shown(took)
    took = seconds(lambda: pc.plan(10**6, occasions=5, plants=100, rmse=0.05), 1)
    yield "a plan for N = 10^6: sample size", shown(took)


def report() -> Rows:
    with tempfile.TemporaryDirectory() as scratch:
        took = _process("-m", "plantcap", "reproduce", "--out", scratch)
    yield "`plantcap reproduce`", f"{took:.0f} s"


def plot() -> Rows:
    ax = axes("Five samples of a tenth of N", "population size N", "seconds")
    ax.set(xscale="log", yscale="log")
    curves = [
        ("the printed sum, in Python integers", printed_sum, 4, 1),
        ("the exact fraction", exact, 5.5, 3),
        ("estimate, s.e. and exact interval", interval, 8, 9),
        ("estimate and s.e.", estimate, 8, 9),
    ]
    for i, (label, work, power, repeats) in enumerate(curves):
        sizes = [round(10**k) for k in np.arange(2, power + 0.1, 0.5)]
        times = [seconds(lambda N=N, work=work: work(*tenths(N)), repeats) for N in sizes]
        ax.plot(sizes, times, marker=".", **look(i, label=label))
    PLOT.write_bytes(rendered(finished(ax)))
    yield "cost against N", f"docs/{PLOT.name}"


def _script(name: str) -> Rows:
    """A benchmark in a file of its own, which prints its rows itself."""
    subprocess.run([sys.executable, ROOT / "benchmarks" / name], check=True)
    yield from ()


PARTS: dict[str, Callable[[], Rows]] = {
    **{f.__name__: f for f in (whole, inference, bench, start, plans, report, plot)},
    "algebra": partial(_script, "speed_algebra.py"),
    "reading": partial(_script, "speed_reading.py"),
    "sliders": partial(_script, "sliders.py"),
}

if __name__ == "__main__":
    print("| Work | Measured |\n|---|---|", flush=True)
    for part in sys.argv[1:] or PARTS:
        for row in PARTS[part]():
            print("| {} | {} |".format(*row), flush=True)
