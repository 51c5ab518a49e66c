"""The command as a whole process: what it imports, and Ctrl-C."""

import os
import signal
import subprocess
import sys
import time

import pytest
from test_report import notebook

HANG = 1800  # seconds; a guard, which no pace of a machine should reach
COUNTS = ["estimate", "--sizes", "20,16,19", "--distinct", "40"]


def python(code, *words):
    command = [sys.executable, "-c", code, *map(str, words)]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


def test_nothing_slow_is_imported_before_the_command_begins():
    done = python("import sys, plantcap.cli.main; print({'numpy', 'flint'} & set(sys.modules))")
    assert done.stdout == "set()\n"


def test_an_estimate_imports_only_what_it_needs(examples):
    code = "import sys, plantcap.cli.main as m; m.main(); print(*sys.modules, file=sys.stderr)"
    imported = set(python(code, "estimate", examples / "simulated_matrix.csv").stderr.split())
    slow = {"IPython", "joblib", "matplotlib", "openpyxl", "scipy.optimize", "scipy.stats"}
    assert "numpy" in imported and not slow & imported


def test_the_library_changes_no_setting_of_the_process():
    done = python(
        "import os, plantcap.cli.main as m; before = dict(os.environ); "
        f"m.main({COUNTS}); assert before == dict(os.environ)"
    )
    assert done.returncode == 0, done.stderr


def test_ctrl_c_during_the_imports():
    code = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
class Press:
    def find_spec(self, name, *_):
        if name == "numpy":
            signal.raise_signal(signal.SIGINT)
sys.meta_path.insert(0, Press())
from plantcap.cli.main import main
sys.exit(main())
"""
    done = python(code, *COUNTS)
    assert (done.returncode, done.stderr) == (130, "")


@pytest.mark.skipif(os.name == "nt", reason="a test cannot press Ctrl-C for one process there")
@pytest.mark.parametrize("sign", ["*/connection.json", "../started/*"], ids=["starting", "running"])
@pytest.mark.slow
def test_ctrl_c_during_a_parallel_run_leaves_nothing_behind(tmp_path, sign):
    scratch, started = tmp_path / "scratch", tmp_path / "started"
    scratch.mkdir(), started.mkdir()
    wait = "import os, time; open(f'started/{os.getpid()}', 'wb').close(); time.sleep(9000)"
    paths = [notebook(tmp_path / f"{name}.ipynb", wait) for name in "abc"]
    run = subprocess.Popen(
        [sys.executable, "-m", "plantcap", "reproduce", *paths, "--jobs", "2", "--out", "site"],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(scratch)},
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # even in the background
    )
    try:
        deadline = time.monotonic() + HANG
        while len(list(scratch.glob(sign))) < 2:
            assert run.poll() is None and time.monotonic() < deadline
            time.sleep(0.02)
        run.send_signal(signal.SIGINT)
        assert (run.communicate(timeout=HANG)[1], run.returncode) == (b"", 130)
    finally:
        run.kill()
    assert list(scratch.iterdir()) == [] and len(list(started.iterdir())) <= 2
    for kernel in started.iterdir():
        with pytest.raises(ProcessLookupError):
            os.kill(int(kernel.name), 0)
