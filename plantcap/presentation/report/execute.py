"""Execute one notebook with papermill, in this very Python whatever kernels are installed."""

import logging
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode

from plantcap.presentation.report.library import load, tagged

CELL_TIMEOUT = 1800  # seconds
WIDGET = "application/vnd.jupyter.widget-view+json"


def _own_kernel(environment: dict[str, str]) -> type[AsyncKernelManager]:
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    # The kernel's own log says nothing of use, and would interleave with the progress bar.
    argv.append("--IPKernelApp.log_level=CRITICAL")

    class OwnKernel(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            return KernelSpec(argv=argv, language="python", display_name="Python 3")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            await super().start_kernel(**options, env=environment)

    return OwnKernel


def execute(
    path: Path, parameters: dict[str, object], variables: dict[str, str], skip: str = ""
) -> tuple[NotebookNode, str]:
    """The executed notebook, and its failure with the cell's number ("" if there was none).

    `variables` join the kernel's environment. Cells tagged `skip` are left out.
    """
    source = load(path)
    source.cells = [cell for cell in source.cells if not tagged(cell, skip)]
    notebook, crash = _attempt(source, path.parent, parameters, variables)
    # Jupyter picks a kernel's ports before the kernel binds them, so another may take one first.
    if crash.startswith("RuntimeError") and "kernel_info" in crash:
        notebook, crash = _attempt(source, path.parent, parameters, variables)
    failure = _failure(notebook, crash) if crash else ""
    return _tidied(notebook), failure


def _attempt(
    source: NotebookNode, folder: Path, parameters: dict[str, object], variables: dict[str, str]
) -> tuple[NotebookNode, str]:
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        result, crash = Path(scratch, "result.ipynb"), ""
        try:
            papermill.execute_notebook(
                source,
                str(result),
                parameters,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                request_save_on_cell_execute=False,
                execution_timeout=CELL_TIMEOUT,
                store_widget_state=False,
                resources={"metadata": {"path": str(folder)}},
                kernel_manager_class=_own_kernel(os.environ | variables | {"IPYTHONDIR": scratch}),
            )
        except Exception as error:  # a dead kernel or a timeout must not stop the other notebooks
            crash = f"{type(error).__name__}: {error}"
        return nbformat.read(result, as_version=4) if result.exists() else source, crash


def _failure(notebook: NotebookNode, crash: str) -> str:
    added = ("papermill-error-cell-tag", "injected-parameters")
    own = [cell for cell in notebook.cells if not any(tagged(cell, tag) for tag in added)]
    for number, cell in enumerate(own, start=1):
        errors = [f"{o.ename}: {o.evalue}" for o in cell.get("outputs", []) if "ename" in o]
        if errors or cell.metadata.get("papermill", {}).get("status") in ("failed", "running"):
            start = cell.source.strip().partition("\n")[0][:60]
            return f"cell {number} ({start}): {errors[0] if errors else crash}"
    return crash


def _tidied(notebook: NotebookNode) -> NotebookNode:
    """Drop timings, paths and references to widgets that no longer exist."""
    notebook.metadata = nbformat.from_dict(
        {
            "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
            "language_info": {"name": "python"},
        }
    )
    notebook.cells = [c for c in notebook.cells if not tagged(c, "papermill-error-cell-tag")]
    for cell in notebook.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)
    return notebook
