"""The page about one capture file, for `plantcap report` and for the "Field study" notebook."""

from plantcap.presentation.fieldwork.upload import Uploader

__all__ = ["Uploader"]
