"""Markdown for the benchmarks' output."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Target(NamedTuple):
    """A goal and what was measured. `met` is None if something it needs was not run."""

    work: str
    goal: str
    measured: str
    met: bool | None


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def target_table(targets: Iterable[Target]) -> str:
    """Each target with its verdict."""
    verdicts = {True: "yes", False: "**no**", None: "not judged"}
    rows = [(t.work, t.goal, t.measured, verdicts[t.met]) for t in targets]
    return table(["Work", "Target", "Measured", "Met"], rows)
