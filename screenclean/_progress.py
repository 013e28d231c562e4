"""Progress bars that appear only once work turns out to be long."""

import sys
from collections.abc import Iterable, Iterator
from time import monotonic
from typing import TypeVar

T = TypeVar("T")

_PATIENCE_SECONDS = 2.0


def track(items: Iterable[T], total: int, label: str, progress: bool | None) -> Iterator[T]:
    """Yield `items` under a bar on standard error.

    True shows the bar at once and False never. None shows it after a short wait, and only on a
    terminal or in a notebook.
    """
    remaining = iter(items)
    done = 0
    if progress is None and _interactive():
        deadline = monotonic() + _PATIENCE_SECONDS
        for item in remaining:
            yield item
            done += 1
            if monotonic() > deadline:
                progress = True
                break
    if not progress:
        yield from remaining
        return
    from tqdm import tqdm

    with tqdm(remaining, desc=label, total=total, initial=done, leave=False) as bar:
        yield from bar


def _interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
