"""One thread for linear algebra while our own work runs.

Our matrices are tiny. More threads only spin, which on a busy machine costs many times the work.
"""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import RLock

from threadpoolctl import ThreadpoolController

_BRING_BLAS = ("numpy", "scipy.special", "scipy.linalg")
_HOLDER = RLock()
_limited: list[ThreadpoolController] = []  # by the holder


@cache
def _libraries(imported: tuple[bool, ...]) -> ThreadpoolController:
    """The search takes milliseconds, so it is repeated only when more of these are imported."""
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_thread() -> Iterator[None]:
    """Use as `with one_thread():` or `@one_thread()`. The user's setting returns afterwards.

    The setting may belong to the whole process, and only the thread that changed it can change
    it back. So while one Python thread holds it, the others leave it alone, and do not wait.
    """
    with ExitStack() as undo:
        if _HOLDER.acquire(blocking=False):
            undo.callback(_HOLDER.release)
            libraries = _libraries(tuple(name in sys.modules for name in _BRING_BLAS))
            if libraries not in _limited:
                undo.enter_context(libraries.limit(limits=1))
                _limited.append(libraries)
                undo.callback(_limited.pop)
        yield
