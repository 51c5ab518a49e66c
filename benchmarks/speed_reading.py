"""Reading a long log, beside `pandas.read_csv`. It needs Linux, for the peak of memory."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

ROWS, ROUNDS = 10**6, 5
SCRIPT = """
import sys, time, pandas, plantcap.field.api
def peak(): return int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])
before, start = peak(), time.process_time()
{reader}(sys.argv[1])
print(time.process_time() - start, peak() - before)
"""


def logs(rows: int) -> dict[str, pd.DataFrame]:
    """A bare log in which most tags differ, and the same with a crew's other columns."""
    rng = np.random.default_rng(0)
    days = pd.date_range("2024-05-01", periods=30).strftime("%Y-%m-%d")
    tags = rng.integers(rows // 2, size=rows)
    bare = pd.DataFrame(
        {"tag": [f"A{tag:07d}" for tag in tags], "date": np.sort(rng.choice(days, rows))}
    )
    full = bare.assign(
        trap=rng.integers(1, 100, rows),
        sex=np.where(tags % 2, "F", "M"),
        weight=rng.normal(20, 3, rows).round(1),
    )
    return {"tag and date": bare, "five columns": full}


def measured(reader: str, path: Path) -> list[float]:
    """CPU seconds, and growth in peak memory, in a fresh process that has done its imports."""
    output = subprocess.check_output([sys.executable, "-c", SCRIPT.format(reader=reader), path])
    return list(map(float, output.split()))


def main() -> None:
    """Print a row for each log, from the least of several rounds."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "log.csv")
        for name, frame in logs(ROWS).items():
            frame.to_csv(path, index=False)
            readers = ("plantcap.read", "pandas.read_csv")
            rounds = [[measured(reader, path) for reader in readers] for _ in range(ROUNDS)]
            ours, plain = np.min(rounds, axis=0)
            time, memory = ours / plain
            print(
                f"| reading a log of {ROWS:,} rows, {name} | {ours[0]:.1f} s: {time:.1f} times "
                f"`read_csv` in time, {memory:.1f} in memory |",
                flush=True,
            )


if __name__ == "__main__":
    main()
