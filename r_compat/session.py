"""Starting R on first use, and saying what is wrong when it will not start."""

import logging
import os
import re
import shutil
import subprocess
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

_GET_R = (
    "Install it from https://cran.r-project.org (on Debian or Ubuntu: apt install r-base-dev "
    "r-cran-matrix r-cran-mass r-cran-quadprog)."
)
_OLDEST_R_FOR_NEW_RPY2 = (4, 5)


class RUnavailableError(RuntimeError):
    """R, rpy2 or ScreenClean is missing or does not work. The message says how to mend it."""


class Finding(NamedTuple):
    """The state of one of R, rpy2 and ScreenClean: its version if `ok`, or else the remedy."""

    part: str
    ok: bool
    message: str


def diagnose() -> list[Finding]:
    """Find out which of R, rpy2 and ScreenClean work here. This starts R if it can.

    Returns
    -------
    list of Finding
        Named tuples ``(part, ok, message)``.

    Examples
    --------
    >>> [finding.part for finding in diagnose()]
    ['R', 'rpy2', 'ScreenClean']
    """
    findings = []
    checks = {"R": r_version, "rpy2": _rpy2_version, "ScreenClean": screenclean_version}
    for part, version in checks.items():
        try:
            findings.append(Finding(part, True, version()))
        except RUnavailableError as error:
            repeated = findings and str(error) == findings[0].message
            findings.append(Finding(part, False, "Needs R first." if repeated else str(error)))
    return findings


@cache
def robjects() -> ModuleType:
    """The module `rpy2.robjects`, with R running."""
    version = r_version()
    # rpy2 logs and warns about its own set-up, which would bury the message below.
    logger = logging.getLogger("rpy2")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(), _library_path_kept():
            warnings.simplefilter("ignore")
            return import_module("rpy2.robjects")
    except Exception as error:  # a mismatch with R is an error of cffi's, not an ImportError
        raise RUnavailableError(_rpy2_fault(error, version)) from error
    finally:
        logger.setLevel(level)


@contextmanager
def _library_path_kept() -> Iterator[None]:
    """Undo rpy2's change to LD_LIBRARY_PATH, which comes too late to serve this process.

    It would make Python's worker processes load the system's libpython in place of their own.
    """
    name = "LD_LIBRARY_PATH"
    before = os.environ.get(name)
    try:
        yield
    finally:
        if before is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = before


def _rpy2_fault(error: Exception, version: str) -> str:
    old_r = tuple(int(number) for number in version.split(".")) < _OLDEST_R_FOR_NEW_RPY2
    install = f'pip install ".[{"r-legacy" if old_r else "r"}]"'
    try:
        installed = metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        return f"rpy2 is not installed. For R {version}, run in a clone of screenclean: {install}"
    fault = f"cannot load R {version} ({error})"
    if old_r and not installed.startswith("3.5."):
        fault = f"needs R 4.5 or newer, and this is R {version}"
    # The 3.6 series comes in three packages, and the two that a downgrade leaves break 3.5.
    return (
        f"rpy2 {installed} {fault}. Run in a clone of screenclean: "
        f"pip uninstall -y rpy2 rpy2-rinterface rpy2-robjects && {install}"
    )


def _rpy2_version() -> str:
    robjects()
    return metadata.version("rpy2")


def r_version() -> str:
    """The version of the R that rpy2 would start."""
    return _installed_versions()[0]


def screenclean_version() -> str:
    """The version of the R package ScreenClean."""
    version = _installed_versions()[1]
    if not version:
        raise RUnavailableError(
            'R cannot load the package ScreenClean. In R, run install.packages("ScreenClean"), '
            "or set R_LIBS to the library that holds it."
        )
    return version


@cache
def _installed_versions() -> tuple[str, str]:
    """Ask R in a process of its own, as a broken R that is embedded takes Python down with it."""
    question = (
        "found <- requireNamespace('ScreenClean', quietly = TRUE); "
        "cat('versions:', format(getRversion()), if (found) format(packageVersion('ScreenClean')))"
    )
    command = [_rscript(), "-e", question]
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise RUnavailableError(f"R does not start ({error}). {_GET_R}") from error
    # A user's .Rprofile may print as well.
    versions = re.search(r"versions: ([\d.]+) ?([\d.]*)", done.stdout)
    if versions is None:
        complaint = " ".join(done.stderr.split())[:200] or f"status {done.returncode}"
        raise RUnavailableError(f"R does not start ({complaint}). {_GET_R}")
    return versions[1], versions[2]


def _rscript() -> str:
    home = os.environ.get("R_HOME")
    program = shutil.which("Rscript", path=Path(home, "bin") if home else None)
    if home and not (program and Path(home, "library", "base").is_dir()):
        raise RUnavailableError(
            f"R_HOME is {home!r}, which holds no R. Unset it, or set it to the folder that "
            "R.home() prints in R."
        )
    if program is None:
        raise RUnavailableError(f"R is not on the PATH, and R_HOME is not set. {_GET_R}")
    return program
