"""R's side of screenclean: the package that ``install`` installs, and the file of ``helper``."""

import os
import shutil
import subprocess
import sys
from importlib.resources import as_file, files
from pathlib import Path

from screenclean import __version__

_PARTS = (
    "screenclean_fit.R",
    "screenclean_methods.R",
    "screencleanpy/R/shared.R",
    "screencleanpy/R/check.R",
)


def r_source(name: str) -> str:
    """The text of one of the package's R files."""
    return files("r_compat").joinpath(name).read_text(encoding="utf-8")


def install_package(library: Path | None = None, vignette: bool = True) -> bool:
    """Install screencleanpy, which then remembers this Python. Returns whether R succeeded."""
    home = Path(os.environ["R_HOME"], "bin") if "R_HOME" in os.environ else None
    rscript = shutil.which("Rscript") or shutil.which("Rscript", path=home)
    if rscript is None:
        raise OSError("Rscript is not on the PATH. Install R, or set R_HOME to its folder.")
    with as_file(files("r_compat")) as own:
        target = [] if library is None else [library.expanduser().absolute()]
        command = [rscript, own / "install.R", own / "screencleanpy", str(vignette), *target]
        variables = os.environ | {"SCREENCLEAN_PYTHON": sys.executable}
        return subprocess.run(list(map(str, command)), env=variables, check=False).returncode == 0


def helper_source() -> str:
    """R code that defines GS(), UPS() and save_screenclean_check(), and names this Python."""
    head = (
        f"# For source() in R. Written by screenclean {__version__} (BSD-3-Clause), with:\n"
        "# python -m r_compat helper\n\n"
        '# options(screenclean.python = "/path/to/python") takes precedence over this one.\n'
        f".screenclean_python <- {_in_quotes(sys.executable)}\n"
    )
    return "\n".join([head, *map(r_source, _PARTS)])


def _in_quotes(path: str) -> str:
    """A path as an R string in ASCII, which means the same in any locale."""
    codes, escape = (
        (map(ord, path), "\\U{:08x}") if os.name == "nt" else (os.fsencode(path), "\\x{:02x}")
    )
    plain = set(range(32, 127)) - set(b'"\\')
    return (
        '"' + "".join(chr(code) if code in plain else escape.format(code) for code in codes) + '"'
    )
