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


class Kernel(AsyncKernelManager):
    """A kernel that keeps its files in `scratch`, and that another thread can end."""

    def __init__(self, scratch: Path, variables: dict[str, str], extension: str) -> None:
        super().__init__(connection_file=str(scratch / "connection.json"))
        self._messages = scratch / "messages.txt"
        self._variables = os.environ | _ONE_THREAD | variables | {"IPYTHONDIR": str(scratch)}
        self._command = [sys.executable, "-P", "-m", "ipykernel", "-f", "{connection_file}", _QUIET]
        self._command += [f"--ext={extension}", _STRICT] if extension else []
        self._ended = False
        self._process: Any = None

    @property
    def kernel_spec(self) -> KernelSpec:
        return KernelSpec(argv=self._command, language="python")

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        with self._messages.open("wb") as file:
            await super().start_kernel(env=self._variables, stdout=file, stderr=file, **options)
        self._process = self.provisioner.process  # type: ignore[union-attr]
        if self._ended:  # while it was starting
            await self.provisioner.terminate()  # type: ignore[union-attr]

    def end(self) -> None:
        """End it now, with any workers that it started."""
        self._ended = True
        if self.provisioner and self._process and self._process.returncode is None:
            with suppress(OSError, AttributeError):  # it has just ended by itself
                asyncio.run(self.provisioner.terminate())

    def last_words(self) -> str:
        """How it died, and the last thing that it said; "" if it did not die."""
        status = self._process and self._process.poll()
        if not status:
            return ""
        said = self._messages.read_text(encoding="utf-8", errors="replace").strip().splitlines()
        how = "killed, perhaps for want of memory" if status == -9 else f"exit status {status}"
        return f"Python stopped ({how})" + (f" after saying: {said[-1]}" if said else "")
