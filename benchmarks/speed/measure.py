"""Runs a case in a fresh process and watches its memory from outside."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import isnan, nan
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from time import monotonic, sleep

from benchmarks.report import table
from benchmarks.tools import absence, version

_ROOT = Path(__file__).parents[2]
_TIME_LIMIT = 600


@dataclass
class Measurement:
    """The figures of one process. Those it did not deliver are NaN, and `note` says why."""

    label: str
    p: int
    figures: dict[str, float] = field(default_factory=dict)
    note: str = ""

    def __getitem__(self, name: str) -> float:
        return self.figures.get(name, nan)


class Bench:
    """Makes measurements and keeps them for the table and the plot."""

    def __init__(self, quick: bool, data: Path | None = None, adelie: Path | None = None) -> None:
        self.quick, self.data, self._adelie = quick, data, adelie
        self.measurements: list[Measurement] = []

    def size(self, full: int) -> int:
        """A number of variables: a tenth of `full` in a quick run."""
        return full // 10 if self.quick else full

    def python(
        self, label: str, p: int, *arguments: object, held: int = 0, needs: str | None = None
    ) -> Measurement:
        """Run a case of cases.py. `held` is the size of its X in bytes, to be left out."""
        command = [sys.executable, "-m", "benchmarks.speed.cases"]
        return self._run(label, p, [*command, *map(str, arguments)], held, needs)

    def r(self, label: str, p: int, *arguments: object, held: int, needs: str) -> Measurement:
        """Run a case of cases.R."""
        command = ["Rscript", str(Path(__file__).with_name("cases.R"))]
        return self._run(label, p, [*command, *map(str, arguments)], held, needs)

    def adelie(self, label: str, p: int, folder: Path, held: int) -> Measurement:
        """Run adelie's path, in the Python that has it."""
        script = Path(__file__).with_name("adelie_path.py")
        if self._adelie is None:
            self.measurements.append(Measurement(label, p, note="not run: give --adelie"))
            return self.measurements[-1]
        return self._run(label, p, [str(self._adelie), str(script), str(folder)], held, None)

    def _run(
        self, label: str, p: int, command: list[str], held: int, needs: str | None
    ) -> Measurement:
        print(f"{label}, p = {p:,}", file=sys.stderr, flush=True)
        measurement = Measurement(label, p)
        self.measurements.append(measurement)
        if needs and not version(needs):
            measurement.note = absence(needs)
            return measurement
        try:
            output, peak = watch(command)
        except RuntimeError as failure:
            measurement.note = str(failure)
        else:
            measurement.figures = json.loads(output.splitlines()[-1])
            measurement.figures["megabytes"] = (peak - held) / 1e6
        return measurement

    def table(self) -> str:
        """Every measurement so far."""

        def shown(value: float, form: str) -> str:
            return "" if isnan(value) else format(value, form)

        forms = {"seconds": ".3g", "megabytes": ",.0f", "errors": ".0f"}
        rows = [
            [m.label, f"{m.p:,}", *(shown(m[name], form) for name, form in forms.items()), m.note]
            for m in self.measurements
        ]
        return table(["Work", "p", "Seconds", "Peak MB beyond X", "Hamming errors", "Note"], rows)


@contextmanager
def scratch() -> Iterator[Path]:
    """A folder for one problem's input, deleted afterwards."""
    with TemporaryDirectory() as folder:
        yield Path(folder)


def watch(command: list[str]) -> tuple[str, float]:
    """Run a command; return its output and its peak anonymous memory in bytes (NaN off Linux).

    The kernel's own high-water mark would count a mapped file's pages, so we sample. Filling
    an array large enough to matter takes longer than the gap between two samples.
    """
    with (
        TemporaryFile("w+") as output,
        TemporaryFile("w+") as messages,
        subprocess.Popen(command, stdout=output, stderr=messages, cwd=_ROOT) as process,
    ):
        deadline, peak = monotonic() + _TIME_LIMIT, 0
        while process.poll() is None:
            if monotonic() > deadline:
                process.kill()
                raise RuntimeError(f"stopped after {_TIME_LIMIT} s")
            peak = max(peak, _anonymous_bytes(process.pid))
            sleep(0.005)
        output.seek(0)
        messages.seek(0)
        if process.returncode:
            print(messages.read(), file=sys.stderr)
            raise RuntimeError(f"failed with status {process.returncode}; see standard error")
        return output.read(), peak or nan


def _anonymous_bytes(pid: int) -> int:
    try:
        status = Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return 0
    _, found, rest = status.partition("RssAnon:")
    return 1024 * int(rest.split()[0]) if found else 0
