"""A write that fails at any step leaves every file as it was."""

import errno
import os
from itertools import count
from pathlib import Path

import pytest

from plantcap.files import write_all


def contents(folder):
    found = folder.rglob("*")
    return {p.relative_to(folder).as_posix(): p.is_file() and p.read_bytes() for p in found}


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
def test_all_or_none(tmp_path, monkeypatch, fault):
    for name in "ab":
        (tmp_path / name).write_bytes(b"old")
    wanted = {tmp_path / "a": b"1", tmp_path / "b": None, tmp_path / "c" / "d": b"2"}

    def failing(method):
        def step(*arguments):
            if next(steps) == failing_step:
                raise fault
            return method(*arguments)

        return step

    for name in ("write_bytes", "replace"):
        monkeypatch.setattr(Path, name, failing(getattr(Path, name)))
    for failing_step in range(6):  # two drafts, two files moved aside, two moved in
        steps = count()
        with pytest.raises(type(fault)) as raised:
            write_all(wanted)
        assert contents(tmp_path) == {"a": b"old", "b": b"old"}, failing_step
        assert not isinstance(fault, OSError) or Path(raised.value.filename) in wanted
    write_all(wanted)
    assert contents(tmp_path) == {"a": b"1", "c": False, "c/d": b"2"}


def test_a_folder_in_the_way_is_left_alone(tmp_path):
    (tmp_path / "b" / "mine").mkdir(parents=True)
    with pytest.raises(OSError):
        write_all({tmp_path / "a": b"1", tmp_path / "b": b"2"})
    assert contents(tmp_path) == {"b": False, "b/mine": False}


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such permissions")
def test_a_private_file_stays_private(tmp_path):
    path = tmp_path / "key"
    write_all({path: b"1"}, private=[path])
    write_all({path: b"2"})
    assert path.stat().st_mode & 0o777 == 0o600
