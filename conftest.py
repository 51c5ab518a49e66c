"""Add two cells to each notebook that nbval runs, so that one run serves every check on it."""

import os
from collections import defaultdict
from itertools import groupby
from pathlib import Path

from nbformat.v4 import new_code_cell
from nbval.plugin import IPyNbCell

os.environ["TQDM_DISABLE"] = "1"  # whether a bar appears depends on the machine's pace
ROOT = Path(__file__).parent
FOLDERS = [str(ROOT / "tests" / "site"), str(ROOT / "benchmarks")]
FIRST = f"import sys; sys.path += {FOLDERS!r}; import in_kernel; in_kernel.start()"


def added_cell(notebook, name, source):
    options = defaultdict(bool, check=False)  # it may print what it likes, but must not raise
    cell = new_code_cell(source)
    return IPyNbCell.from_parent(notebook, name=name, cell_num=-1, cell=cell, options=options)


def pytest_collection_modifyitems(items):
    extended = []
    for parent, group in groupby(items, lambda item: item.parent):
        tests = list(group)
        if isinstance(tests[0], IPyNbCell):
            last = f"in_kernel.check({parent.path.name[:2]!r})"
            tests = [added_cell(parent, "start", FIRST), *tests, added_cell(parent, "live", last)]
            for test in tests:
                test.output_timeout = 600  # nbval's five seconds depend on the machine's pace
        extended += tests
    items[:] = extended
