"""How much memory one array may take."""

import os
from contextlib import suppress
from pathlib import Path

# Where the system does not say what it has.
_ASSUMED = 16e9


def allowance() -> float:
    """Half of the bytes that the machine has, or that this process or its container may use."""
    limits = []
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min((limit for limit in limits if limit > 0), default=_ASSUMED) / 2


def require_memory(needed: float, what: str, remedy: str) -> None:
    """Raise if `what` needs more bytes than the `allowance`."""
    if needed > 1e8 and needed > (limit := allowance()):
        raise ValueError(
            f"{what} would take at least {needed / 1e9:,.1f} GB, and the limit is "
            f"{limit / 1e9:,.1f} GB, half of the memory. {remedy}"
        )
