"""The kernels that run our notebooks: this very Python, whatever kernels are installed."""

import asyncio
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

_QUIET = "--IPKernelApp.log_level=CRITICAL"
_STRICT = "--IPKernelApp.reraise_ipython_extension_failures=True"
# Our matrices are tiny, and the other cores have notebooks of their own.
_ONE_THREAD = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


class Kernel:
    """A kernel that keeps its files in `scratch`, and that another thread can end."""

    def __init__(self, scratch: Path, variables: dict[str, str], extension: str = "") -> None:
        self._scratch, self._messages = scratch, scratch / "messages.txt"
        self._variables = os.environ | _ONE_THREAD | variables | {"IPYTHONDIR": str(scratch)}
        self._command = [sys.executable, "-P", "-m", "ipykernel", "-f", "{connection_file}", _QUIET]
        self._command += [f"--ext={extension}", _STRICT] if extension else []
        self._ended = False
        self._provisioner: Any = None
        self._process: Any = None

    def manager(self) -> type[AsyncKernelManager]:
        """The class through which papermill starts it."""
        kernel = self

        class Manager(AsyncKernelManager):
            @property
            def kernel_spec(self) -> KernelSpec:
                return KernelSpec(argv=kernel._command, language="python", display_name="Python 3")

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                self.connection_file = str(kernel._scratch / "connection.json")
                with kernel._messages.open("wb") as file:
                    options |= {"env": kernel._variables, "stdout": file, "stderr": file}
                    await super().start_kernel(**options)
                kernel._provisioner = self.provisioner
                kernel._process = kernel._provisioner.process
                if kernel._ended:  # while it was starting
                    await kernel._provisioner.terminate()

        return Manager

    def end(self) -> None:
        """End it now, with any workers that it started."""
        self._ended = True
        if self._process and self._process.returncode is None:
            with suppress(OSError, AttributeError):  # it has just ended by itself
                asyncio.run(self._provisioner.terminate())

    def last_words(self) -> str:
        """How it died, and the last thing that it said; "" if it did not die."""
        status = self._process and self._process.poll()
        if not status:
            return ""
        said = self._messages.read_text(encoding="utf-8", errors="replace").strip().splitlines()
        how = "killed, perhaps for want of memory" if status == -9 else f"exit status {status}"
        return f"Python stopped ({how})" + (f" after saying: {said[-1]}" if said else "")
