"""Starting R on first use, and saying what is wrong when it will not start."""

import logging
import os
import re
import shutil
import subprocess
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from r_compat.turns import exclusive, guard_releases

_GET_R = (
    "Install it from https://cran.r-project.org (on Debian or Ubuntu: apt install r-base-dev "
    "r-cran-matrix r-cran-mass r-cran-quadprog)."
)
_OLDEST_R_FOR_NEW_RPY2 = (4, 5)
_looking = threading.RLock()


class RUnavailableError(RuntimeError):
    """R, rpy2 or ScreenClean is missing or does not work. The message says how to mend it."""


class Finding(NamedTuple):
    """The state of one of R, rpy2 and ScreenClean: its version if `ok`, or else the remedy."""

    part: str
    ok: bool
    message: str


class _Installation(NamedTuple):
    r: str
    screenclean: str
    home: str
    libraries: list[str]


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


@contextmanager
def running_r() -> Iterator[ModuleType]:
    """The module `rpy2.robjects`, with R running and for this thread alone."""
    # R starts under rpy2's lock too, which a caller may hold already.
    _rpy2("rinterface_lib.openrlib")
    with exclusive():
        yield robjects()


@cache
def robjects() -> ModuleType:
    """Start R. All use of it goes through `running_r`."""
    module = _rpy2("robjects")
    guard_releases()
    return module


@cache
def _rpy2(name: str) -> ModuleType:
    with _looking:
        found = _installed_versions()
        if found.home and not _home_by_rpy2():  # only Rscript is on the PATH
            os.environ["R_HOME"] = found.home
        try:
            with _rpy2_silenced(), _library_path_kept():
                return import_module(f"rpy2.{name}")
        except Exception as error:  # a mismatch with R is an error of cffi's, not an ImportError
            raise RUnavailableError(_rpy2_fault(error, found.r)) from error


@contextmanager
def _rpy2_silenced() -> Iterator[None]:
    """rpy2 logs and warns about its own set-up, which would bury our message."""
    logger = logging.getLogger("rpy2")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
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
    with running_r():
        return metadata.version("rpy2")


def r_version() -> str:
    """The version of the R that rpy2 would start."""
    with _looking:
        return _installed_versions().r


def screenclean_version() -> str:
    """The version of the R package ScreenClean."""
    return _with_screenclean().screenclean


def libraries() -> list[str]:
    """Where ScreenClean and its dependencies are. A running R has not seen a change to R_LIBS."""
    return _with_screenclean().libraries


def _with_screenclean() -> _Installation:
    with _looking:
        if not (found := _installed_versions()).screenclean:
            # The user may have followed the advice below since R was last asked.
            _forget_versions()
            found = _installed_versions()
    if not found.screenclean:
        raise RUnavailableError(
            'R cannot load the package ScreenClean. In R, run install.packages("ScreenClean"), '
            "or set R_LIBS to the library that holds it."
        )
    return found


@cache
def _installed_versions() -> _Installation:
    """Ask R in a process of its own, as a broken R that is embedded takes Python down with it."""
    question = (
        "found <- requireNamespace('ScreenClean', quietly = TRUE); "
        "cat('versions:', format(getRversion()), "
        "if (found) format(packageVersion('ScreenClean'))); "
        "writeLines(c('', paste('home:', R.home()), paste('library:', .libPaths())))"
    )
    command = [*_r_command(), "-e", question]
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise RUnavailableError(f"R does not start ({error}). {_GET_R}") from error
    # A user's .Rprofile may print as well.
    versions = re.search(r"versions: ([\d.]+) ?([\d.]*)", done.stdout)
    if versions is None:
        complaint = " ".join(done.stderr.split())[:200] or f"status {done.returncode}"
        raise RUnavailableError(f"R does not start ({complaint}). {_GET_R}")
    homes, folders = (re.findall(f"^{key}: (.*)", done.stdout, re.M) for key in ("home", "library"))
    return _Installation(versions[1], versions[2], "".join(homes[-1:]), folders)


_forget_versions = _installed_versions.cache_clear


def _r_command() -> list[str]:
    """What runs the R that rpy2 would start: that of R_HOME, the PATH or Windows' registry."""
    if home := os.environ.get("R_HOME"):
        if (program := _rscript_in(home)) is None:
            raise RUnavailableError(
                f"R_HOME is {home!r}, which holds no R. Unset it, or set it to the folder that "
                "R.home() prints in R."
            )
        return [program]
    if (home := _home_by_rpy2()) and (program := _rscript_in(home)):
        return [program]
    if program := shutil.which("R"):
        return [program, "--no-save", "--no-restore", "-s"]
    if program := shutil.which("Rscript"):
        return [program]
    raise RUnavailableError(f"R is not on the PATH, and R_HOME is not set. {_GET_R}")


def _rscript_in(home: str) -> str | None:
    folders = os.pathsep.join(str(Path(home, "bin", below)) for below in ("", "x64"))
    return shutil.which("Rscript", path=folders) if Path(home, "library", "base").is_dir() else None


def _home_by_rpy2() -> str | None:
    try:
        with _rpy2_silenced():
            return import_module("rpy2.situation").get_r_home()
    except Exception:  # what is wrong with rpy2 is said when it is needed
        return None
