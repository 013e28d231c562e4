"""The file of R code that ``python -m r_compat helper`` prints."""

import os
import sys
from importlib.resources import files

from screenclean import __version__

_PARTS = ("screenclean_fit.R", "screenclean_methods.R", "screenclean_check.R")


def r_source(name: str) -> str:
    """The text of one of the package's R files."""
    return files("r_compat").joinpath(name).read_text(encoding="utf-8")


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
