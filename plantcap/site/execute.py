"""Execute notebooks, several at once. Nothing is left behind, even after Ctrl-C."""

import logging
import tempfile
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path
from threading import Event
from typing import TypeVar

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode, from_dict
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook

from plantcap.site.kernels import Kernel
from plantcap.site.library import METADATA, drop_widgets, load, tagged

CELL_TIMEOUT = 1800  # seconds
_PATIENCE = 600  # seconds for a kernel to start or to answer, on a busy machine
_SILENT = logging.Logger(__name__, logging.CRITICAL)  # the report tells of failures itself
Item = TypeVar("Item")
Result = TypeVar("Result")


class Runner:
    """Threads are enough, since the work is done by the kernels' own processes."""

    def __init__(self) -> None:
        self._kernels: list[Kernel] = []
        self._stopping = Event()

    def each(
        self, task: Callable[[Item], Result], items: Iterable[Item], at_once: int = 1
    ) -> Generator[Result]:
        """task(item) for each item, as they finish. Closing this ends the kernels that are left."""
        pool = ThreadPoolExecutor(at_once)
        try:
            waiting = {pool.submit(task, item) for item in items}
            while waiting:  # in short waits, since Windows cannot interrupt one
                done, waiting = wait(waiting, 0.2, FIRST_COMPLETED)
                yield from (future.result() for future in done)
        finally:
            self._stopping.set()
            pool.shutdown(wait=False, cancel_futures=True)
            for kernel in self._kernels:
                kernel.end()
            pool.shutdown()

    def execute(
        self,
        path: Path,
        parameters: dict[str, object],
        variables: dict[str, str],
        extension: str = "",
    ) -> tuple[NotebookNode, str]:
        """The notebook as far as it ran, and where and why it failed ("" if it did not).

        `variables` join the kernel's environment, and it loads the IPython `extension` first.
        """
        notebook = _prepared(path, parameters)
        # Jupyter picks a kernel's ports before the kernel binds them, so another may take one
        # first. A kernel that does not start therefore gets a second try.
        for _ in range(2):
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
                kernel = Kernel(Path(scratch), variables, extension)
                self._kernels.append(kernel)
                if self._stopping.is_set():
                    return notebook, "stopped"
                begun, cause = _run(notebook, kernel, path.parent)
            if begun or not cause:
                break
        notebook.metadata = from_dict(METADATA)
        drop_widgets(notebook)
        return notebook, f"{_place(begun)}: {cause}" if cause else ""


def _prepared(path: Path, parameters: dict[str, object]) -> NotebookNode:
    """With the parameters set, and nothing of an earlier run that could pass for this one's."""
    notebook = load_notebook_node(load(path))
    if parameters:
        notebook = parameterize_notebook(
            notebook, parameters, kernel_name="python3", language="python"
        )
    for cell in notebook.cells:
        unwanted = ("papermill", "execution")
        cell.metadata = {k: v for k, v in cell.metadata.items() if k not in unwanted and v != []}
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    return notebook


def _run(notebook: NotebookNode, kernel: Kernel, folder: Path) -> tuple[list[NotebookNode], str]:
    """The cells that were begun, and what stopped the run, if anything did."""
    client = NotebookClient(
        notebook,
        kernel,
        timeout_func=lambda _cell: CELL_TIMEOUT,
        startup_timeout=_PATIENCE,
        iopub_timeout=_PATIENCE,
        coalesce_streams=True,  # where a stream is cut depends on the clock
        record_timing=False,
        store_widget_state=False,
        log=_SILENT,
    )
    reached, cause = 0, ""
    try:
        with client.setup_kernel(cwd=str(folder), cleanup_kc=True):
            for reached, cell in enumerate(notebook.cells, 1):
                client.execute_cell(cell, reached - 1)
    except CellExecutionError as error:
        is_clean_exit = error.ename == "SystemExit" and error.evalue in ("", "0")
        cause = "" if is_clean_exit else f"{error.ename}: {error.evalue}"
    except TimeoutError:
        cause = f"it was still running after {CELL_TIMEOUT} seconds"
    except Exception as error:  # a dead kernel must not stop the others
        cause = kernel.last_words() or f"{type(error).__name__}: {error}"
    return notebook.cells[:reached], cause


def _place(begun: list[NotebookNode]) -> str:
    """The last cell's number, as the notebook's author counts, and its first line."""
    if not begun:
        return "its start"
    number = sum(not tagged(cell, "injected-parameters") for cell in begun)
    start = begun[-1].source.strip().partition("\n")[0][:60]
    return f"cell {number} ({start})"
