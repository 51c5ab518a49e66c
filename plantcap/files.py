"""Writing files so that a failure loses nothing. Every file of a user's is written through here."""

import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from uuid import uuid4


def write_all(contents: Mapping[Path, bytes | None], private: Collection[Path] = ()) -> None:
    """Give every path its content, or else leave them all as they were. None removes a file.

    A new file that is `private` can be read only by its owner. An OSError names the path.
    """
    with ExitStack() as undo:
        drafts = {}
        for path, content in contents.items():
            if content is not None:
                with _naming(path):
                    drafts[path] = _draft(path, content, path in private, undo)
        # Only names change from here on, which needs no room on the disk.
        earlier = []
        for path in contents:
            with _naming(path):
                if path.is_file():
                    earlier.append(_move(path, _beside(path, "old"), undo))
                if path in drafts:
                    _move(drafts[path], path, undo)
        undo.pop_all()
    for path in earlier:
        path.unlink()


def write_whole(path: Path, content: bytes) -> None:
    """Write one file. Ctrl-C or a full disk leaves the old one whole."""
    write_all({path: content})


def is_taken(path: Path) -> bool:
    """Whether anything has this name, even a link that leads nowhere."""
    return path.is_symlink() or path.exists()


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """The system's error names a draft, or no file at all."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(f".plantcap-{uuid4().hex}.{suffix}")


def _draft(path: Path, content: bytes, private: bool, undo: ExitStack) -> Path:
    for folder in reversed(path.parents):
        if not folder.is_dir():
            folder.mkdir(exist_ok=True)
            undo.callback(_remove_if_empty, folder)
    draft = _beside(path, "part")
    draft.touch(0o600 if private else 0o666)
    undo.callback(draft.unlink, missing_ok=True)
    draft.write_bytes(content)
    if path.is_file():
        shutil.copymode(path, draft)
    return draft


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _move(source: Path, target: Path, undo: ExitStack) -> Path:
    source.replace(target)
    undo.callback(target.replace, source)
    return target
