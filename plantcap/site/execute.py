"""Execute notebooks with papermill, several at once. Nothing is left behind, even after Ctrl-C."""

import logging
import tempfile
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path
from threading import Event
from typing import TypeVar

import nbformat
from nbformat import NotebookNode
from papermill.engines import NBClientEngine
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook

from plantcap.site.kernels import Kernel
from plantcap.site.library import drop_widgets, load, tagged

CELL_TIMEOUT = 1800  # seconds
_PATIENCE = 600  # seconds for a kernel to start or to answer, on a busy machine
Item = TypeVar("Item")
Result = TypeVar("Result")


class Runner:
    """Threads are enough, since the work is done by the kernels' own processes."""

    def __init__(self) -> None:
        self._kernels: list[Kernel] = []
        self._stopping = Event()
        logging.getLogger("papermill").setLevel(logging.CRITICAL)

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
        """The executed notebook, and where and why it failed ("" if it did not).

        `variables` join the kernel's environment, and it loads the IPython `extension` first.
        """
        # Jupyter picks a kernel's ports before the kernel binds them, so another may take one
        # first. A kernel that does not start therefore gets a second try.
        for _ in range(2):
            notebook, crash = self._attempt(
                load(path), path.parent, parameters, variables, extension
            )
            if _reached(notebook) or not crash:
                break
        failure = _failure(notebook, crash)
        return _tidied(notebook), failure

    def _attempt(
        self,
        notebook: NotebookNode,
        folder: Path,
        parameters: dict[str, object],
        variables: dict[str, str],
        extension: str,
    ) -> tuple[NotebookNode, str]:
        """The notebook as far as it ran, and what stopped it, if not an error in a cell."""
        for cell in notebook.cells:  # what an earlier run left must not pass for this run's
            cell.metadata.pop("papermill", None)
            if cell.cell_type == "code":
                cell.update(outputs=[], execution_count=None)
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            kernel = Kernel(Path(scratch), variables, extension)
            self._kernels.append(kernel)
            if self._stopping.is_set():
                return notebook, "stopped"
            try:
                notebook = load_notebook_node(notebook)
                if parameters:
                    notebook = parameterize_notebook(
                        notebook, parameters, kernel_name="python3", language="python"
                    )
                NBClientEngine.execute_notebook(
                    notebook,
                    "python3",
                    progress_bar=False,
                    timeout_func=lambda _cell: CELL_TIMEOUT,
                    start_timeout=_PATIENCE,
                    iopub_timeout=_PATIENCE,
                    coalesce_streams=True,  # where a stream is cut depends on the clock
                    store_widget_state=False,
                    resources={"metadata": {"path": str(folder)}},
                    kernel_manager_class=kernel.manager(),
                )
            except Exception as error:  # a dead kernel or a timeout must not stop the others
                return notebook, _cause(error, kernel)
        return notebook, ""


def _cause(error: Exception, kernel: Kernel) -> str:
    if isinstance(error, TimeoutError):
        return f"it was still running after {CELL_TIMEOUT} seconds"
    return kernel.last_words() or f"{type(error).__name__}: {error}"


def _reached(notebook: NotebookNode) -> list[NotebookNode]:
    return [c for c in notebook.cells if c.metadata.get("papermill", {}).get("start_time")]


def _unintended_error(cell: NotebookNode) -> str:
    if tagged(cell, "raises-exception"):
        return ""
    for error in (output for output in cell.get("outputs", []) if "ename" in output):
        is_clean_exit = error.ename == "SystemExit" and error.evalue in ("", "0")
        if not is_clean_exit:
            return f"{error.ename}: {error.evalue}"
    return ""


def _failure(notebook: NotebookNode, crash: str) -> str:
    cells, number = _reached(notebook), 0
    for cell in cells:
        if not tagged(cell, "injected-parameters"):  # count them as the notebook's author does
            number += 1
        crashed_here = crash and cell is cells[-1]
        cause = crash if crashed_here else _unintended_error(cell)
        if cause:
            start = cell.source.strip().partition("\n")[0][:60]
            return f"cell {number} ({start}): {cause}"
    return f"its start: {crash}" if crash else ""


def _tidied(notebook: NotebookNode) -> NotebookNode:
    """Drop timings, paths and references to widgets that no longer exist."""
    notebook.metadata = nbformat.from_dict(
        {
            "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
            "language_info": {"name": "python"},
        }
    )
    for cell in notebook.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
    drop_widgets(notebook)
    return notebook
