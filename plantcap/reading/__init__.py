"""Read a field worker's own file. See docs/input-files.md."""

from plantcap.reading.reader import read

__all__ = ["read"]
