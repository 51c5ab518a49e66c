"""The report's folder. A manifest lists what plantcap wrote there; nothing else is touched."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from plantcap.validate import InputError

MANIFEST = ".plantcap-report.json"


class ReportFolder:
    """`notebooks` keeps each notebook's last result, so that a partial run updates the site."""

    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file; --out needs a folder")
        self.path = path
        self.files: set[str] = set()
        self.notebooks: dict[str, dict[str, Any]] = {}
        if (path / MANIFEST).exists():
            try:
                saved = json.loads((path / MANIFEST).read_text(encoding="utf-8"))
                self.files, self.notebooks = set(saved["files"]), dict(saved["notebooks"])
            except (ValueError, KeyError, TypeError) as error:
                raise InputError(f"{path / MANIFEST} is damaged; choose another --out") from error

    def claim(self, names: Iterable[str]) -> None:
        """Refuse if one of these files is there already and is not ours."""
        for name in names:
            target = self.path / name
            if target.is_symlink() or (target.exists() and name not in self.files):
                raise InputError(
                    f"{target} was not written by plantcap and would be overwritten; "
                    "move it, or choose another --out"
                )

    def write(self, files: dict[str, bytes]) -> None:
        """Write these files, all or none."""
        self.claim(files)
        self.files |= files.keys()
        self.path.mkdir(parents=True, exist_ok=True)
        manifest = {"format": 1, "files": sorted(self.files), "notebooks": self.notebooks}
        (self.path / MANIFEST).write_text(json.dumps(manifest, indent=1), encoding="utf-8")
        for name, content in files.items():
            (self.path / name).parent.mkdir(exist_ok=True)
            (self.path / name).write_bytes(content)
