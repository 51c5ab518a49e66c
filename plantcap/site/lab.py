"""Start JupyterLab on the assignment or the first notebook, with this very Python as its kernel."""

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from plantcap.site.library import ASSIGNMENT, START, drop_widgets

# An upload reaches the kernel as one websocket message, which Jupyter limits to 10 MiB.
LARGEST_MESSAGE = 300 * 2**20  # above the reader's own limit, which refuses in words
_NO_NEWS_PROMPT = {"@jupyterlab/apputils-extension:notification": {"fetchNews": "false"}}


def without_widgets(model: dict[str, Any], **_: object) -> None:
    """Before a notebook is saved, drop its references to sliders, which end with the kernel.

    It then reopens with each one's sentence on what to do, and not with "model not found".
    """
    if model["type"] == "notebook":
        drop_widgets(model.get("content", {}))


def launch(folder: Path, browser: bool, port: int | None) -> None:
    """Serve `folder` until the user stops the server."""
    from ipykernel.kernelspec import get_kernel_dict
    from jupyterlab.labapp import LabApp

    first = ASSIGNMENT if (folder / ASSIGNMENT).is_file() else START
    arguments = [
        f"--ServerApp.root_dir={folder.resolve()}",
        f"--LabApp.default_url=/lab/tree/{first}",
        f"--ServerApp.tornado_settings={ {'websocket_max_message_size': LARGEST_MESSAGE} }",
        f"--ContentsManager.pre_save_hook={__name__}.{without_widgets.__name__}",
    ]
    if not browser:
        arguments.append("--no-browser")
    if port:
        arguments.append(f"--port={port}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        arguments.append("--allow-root")  # as in a container; Jupyter would otherwise refuse
    with tempfile.TemporaryDirectory() as scratch:
        # First on the search paths, so that it hides any other kernel called python3.
        spec = get_kernel_dict()
        spec["argv"][0] = sys.executable
        _write(Path(scratch, "kernels", "python3", "kernel.json"), spec)
        _write(Path(scratch, "labconfig", "default_setting_overrides.json"), _NO_NEWS_PROMPT)
        for name in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH"):
            os.environ[name] = os.pathsep.join(filter(None, [scratch, os.environ.get(name)]))
        LabApp.launch_instance(arguments)


def _write(path: Path, content: object) -> None:
    path.parent.mkdir(parents=True)
    path.write_text(json.dumps(content), encoding="utf-8")
