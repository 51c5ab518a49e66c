"""Start JupyterLab on the first notebook, with this very Python as its kernel."""

import json
import os
import sys
import tempfile
from pathlib import Path

from plantcap.presentation.report.library import START


def launch(folder: Path, browser: bool, port: int | None) -> None:
    """Serve `folder` until the user stops the server."""
    from ipykernel.kernelspec import get_kernel_dict
    from jupyterlab.labapp import LabApp

    arguments = [
        f"--ServerApp.root_dir={folder.resolve()}",
        f"--LabApp.default_url=/lab/tree/{START}",
    ]
    arguments += [] if browser else ["--no-browser"]
    arguments += [f"--port={port}"] if port else []
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        arguments.append("--allow-root")  # as in a container; Jupyter would otherwise refuse
    with tempfile.TemporaryDirectory() as scratch:
        # First on the search path, so that it hides any other kernel called python3.
        kernel = Path(scratch, "kernels", "python3")
        kernel.mkdir(parents=True)
        spec = get_kernel_dict()
        spec["argv"][0] = sys.executable
        (kernel / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
        os.environ["JUPYTER_PATH"] = os.pathsep.join(
            filter(None, [scratch, os.environ.get("JUPYTER_PATH")])
        )
        LabApp.launch_instance(arguments)
