"""The report of a comparison with ScreenClean."""

import math
import textwrap
from dataclasses import asdict, dataclass
from typing import Literal

import pandas as pd

Verdict = Literal[
    "agrees", "differs", "R errs", "R failed", "Python failed", "both failed", "not run"
]


@dataclass(frozen=True)
class Stage:
    """How the two sides compare on one function.

    Attributes
    ----------
    name : str
    verdict : str
        "agrees", "differs", "R errs" (a result that is known to be wrong), "R failed",
        "Python failed", "both failed" or "not run".
    largest_difference : float
        For subgraphs and survivors, the number that only one side has.
    first_difference : int or None
        The first variable that differs, counted from 0.
    python_seconds, r_seconds : float
    detail : str
        What differs, or the messages of the errors.
    known_cause : str
        The limit or fault of ScreenClean that accounts for the verdict, if there is one.
    """

    name: str
    verdict: Verdict
    largest_difference: float = math.nan
    first_difference: int | None = None
    python_seconds: float = math.nan
    r_seconds: float = math.nan
    detail: str = ""
    known_cause: str = ""


@dataclass(frozen=True, repr=False)
class Report:
    """The result of `compare` or `check`; printing it shows a line for each stage.

    Attributes
    ----------
    stages : tuple of Stage
    versions : str
        Those of ScreenClean and R.

    Examples
    --------
    >>> stages = Stage("FindAllCG", "agrees"), Stage("IterGS", "R failed")
    >>> Report(stages, "ScreenClean 1.0.1, R 4.2.2").agrees
    False
    """

    stages: tuple[Stage, ...]
    versions: str

    @property
    def agrees(self) -> bool:
        """Whether both sides finished every stage with the same result."""
        return all(stage.verdict == "agrees" for stage in self.stages)

    def __bool__(self) -> bool:
        # Or `assert compare(...)` would pass whatever the report says.
        return self.agrees

    def to_frame(self) -> pd.DataFrame:
        """A row for each stage, with the attributes of `Stage` as columns."""
        frame = pd.DataFrame([asdict(stage) for stage in self.stages])
        return frame.astype({"first_difference": "Int64"}).set_index("name").rename_axis("stage")

    def __repr__(self) -> str:
        row = "{:<15}{:<15}{:>12}{:>16}{:>12}{:>10}".format
        lines = [
            f"screenclean against {self.versions}",
            row("stage", "verdict", "difference", "first variable", "Python (s)", "R (s)"),
        ]
        for stage in self.stages:
            first = "-" if stage.first_difference is None else stage.first_difference
            times = _shown(stage.python_seconds, ".4f"), _shown(stage.r_seconds, ".4f")
            difference = _shown(stage.largest_difference, ".3g")
            lines.append(row(stage.name, stage.verdict, difference, first, *times))
        for stage in self.stages:
            if note := f"{stage.detail} {stage.known_cause}".strip():
                lines.append(textwrap.fill(f"{stage.name}: {note}", 80, subsequent_indent="  "))
        return "\n".join([*lines, self._conclusion()])

    def _conclusion(self) -> str:
        if self.agrees:
            return "All stages agree."
        if any(stage.verdict == "differs" for stage in self.stages):
            return "The results differ. Variables count from 0; add 1 for R."
        return "Agreement is not shown, as some stages could not be compared."


def _shown(number: float, style: str) -> str:
    return "-" if math.isnan(number) else format(number, style)
