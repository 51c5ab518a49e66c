"""The report's folder. Only a file that is still as plantcap wrote it is ever replaced."""

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from plantcap.files import is_taken, write_all
from plantcap.validate import InputError

MANIFEST = ".plantcap-report.json"
FORMAT = 4
Entry = dict[str, Any]
_ENTRY = {"title", "failure", "run", "figures", "tables", "findings", "passages", "files", "among"}


class ReportFolder:
    """`notebooks` keeps each notebook's last result, so that a partial run updates the site."""

    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file; --out needs a folder")
        self.path = path
        self.fingerprints: dict[str, str] = {}
        self.notebooks: dict[str, Entry] = {}
        if (path / MANIFEST).exists():
            try:
                self._load(json.loads((path / MANIFEST).read_text(encoding="utf-8")))
            except InputError:
                raise
            except (ValueError, KeyError, TypeError) as error:
                raise InputError(f"{path / MANIFEST} is damaged; choose another --out") from error

    def _load(self, manifest: dict[str, Any]) -> None:
        if manifest["format"] != FORMAT:
            raise InputError(
                f"{self.path} holds a report from another version of plantcap, which still opens "
                "and is left as it is; rename that folder, or choose another --out"
            )
        self.fingerprints, self.notebooks = dict(manifest["files"]), dict(manifest["notebooks"])
        for name, entry in self.notebooks.items():
            if Path(name).name != name or _ENTRY - set(entry):
                raise ValueError(name)

    def has(self, name: str) -> bool:
        """Whether a link to this file would lead somewhere."""
        return os.path.exists(self.path / name)  # noqa: PTH110 (no error, whatever the name)

    def is_free(self, name: str) -> bool:
        """Whether writing this file would lose nothing of the user's."""
        path = self.path / name
        if path.is_file() and not path.is_symlink():
            return self.fingerprints.get(name) == _fingerprint(name, path.read_bytes())
        return not is_taken(path)

    def claim(self, names: Iterable[str]) -> None:
        """Refuse unless all these files are free."""
        for name in names:
            if not self.is_free(name):
                why = (
                    "has been edited"
                    if name in self.fingerprints
                    else "was not written by plantcap"
                )
                raise InputError(
                    f"{self.path / name} {why} and would be overwritten; "
                    "rename it, or choose another --out"
                )

    def write(self, files: Mapping[str, bytes | None], notebooks: dict[str, Entry]) -> None:
        """Write these files and the manifest, all or none. None removes a file."""
        self.claim(files)
        kept = {name: mark for name, mark in self.fingerprints.items() if name not in files}
        new = {name: _fingerprint(name, data) for name, data in files.items() if data is not None}
        fingerprints = dict(sorted((kept | new).items()))
        manifest = {"format": FORMAT, "files": fingerprints, "notebooks": notebooks}
        contents = {**files, MANIFEST: json.dumps(manifest, indent=1).encode()}
        write_all({self.path / name: content for name, content in contents.items()})
        self.fingerprints, self.notebooks = fingerprints, notebooks


def _fingerprint(name: str, content: bytes) -> str:
    """A notebook is known by what is typed in its cells, so that running it is not an edit."""
    if name.endswith(".ipynb"):
        with suppress(ValueError, KeyError, TypeError):
            typed = ["".join(cell["source"]) for cell in json.loads(content)["cells"]]
            content = json.dumps([text for text in typed if text]).encode()
    return sha256(content).hexdigest()
