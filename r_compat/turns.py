"""Threads take turns in R, which crashes if two are in it at once.

rpy2 has a lock for this, but does not take it when an object is freed. That happens in whichever
thread drops the object or runs Python's garbage collector, so no caller could hold the lock for it.
"""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

_waiting: deque[Callable[[], None]] = deque()


@contextmanager
def exclusive() -> Iterator[None]:
    """Hold rpy2's lock."""
    from rpy2.rinterface_lib.openrlib import rlock

    with rlock:
        try:
            yield
        finally:
            _release_waiting()


def guard_releases() -> None:
    """Have rpy2 free its objects under the lock: at once, or else when R is next free."""
    from rpy2.rinterface_lib import _rinterface_capi as capi
    from rpy2.rinterface_lib.openrlib import rlock

    # rpy2 has no public way to this. The function is the same in its series 3.5 and 3.6.
    release = getattr(capi, "_release", None)
    if release is None:
        return

    def guarded(pointer: Any) -> None:
        _waiting.append(partial(release, pointer))
        # To wait here could deadlock, as the collector runs in the middle of any code.
        if rlock.acquire(blocking=False):
            try:
                _release_waiting()
            finally:
                rlock.release()

    capi._release = guarded


def _release_waiting() -> None:
    while _waiting:
        _waiting.popleft()()
