"""The `screenclean` command."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from screenclean._version import __version__
from screenclean.cli import demo, effect, fit, reproduce
from screenclean.cli.messages import tell
from screenclean.diagnostics import DoubtfulTableWarning, ScreenCleanWarning
from screenclean.options.spelling import speaking

__all__ = ["main"]

_COMMANDS = {
    "fit": (fit, "Select variables from a table or from summary statistics."),
    "effect": (effect, "Estimate the effect of a treatment, with the controls selected."),
    "demo": (demo, "Show on simulated data why the method exists."),
    "reproduce": (reproduce, "Run an experiment of the paper."),
}
# What a shell reports for a process ended by SIGINT and by SIGPIPE.
_INTERRUPTED = 130
_PIPE_CLOSED = 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        tell("error", f"{message}. See '{self.prog} --help'.")
        self.exit(2)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="screenclean",
        description="Graphlet Screening: find the few variables that matter in a regression.",
    )
    parser.add_argument("--version", action="version", version=f"screenclean {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (module, purpose) in _COMMANDS.items():
        # With abbreviations, every new option could break someone's script.
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        module.add_arguments(command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with the arguments `argv`, and return its exit status.

    Examples
    --------
    >>> main(["--version"])
    screenclean ...
    0
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _run(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        tell("error", "Interrupted.")
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more at exit, and would report the closed pipe then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except MemoryError:
        tell("error", "Out of memory. In Python, GS also takes sparse and memory-mapped arrays.")
        return 1
    except (ValueError, TypeError, ImportError, OSError, DoubtfulTableWarning) as error:
        if isinstance(error, OSError) and error.filename:
            tell("error", f"{error.filename}: {error.strerror}.")
        else:
            tell("error", error)
        return 1
    return status


def _run(argv: Sequence[str]) -> int:
    try:
        args = _parser().parse_args(argv or ["--help"])
    except SystemExit as stop:
        return int(stop.code or 0)
    with warnings.catch_warnings(), speaking("command"):
        warnings.simplefilter("default", ScreenCleanWarning)
        # A file can be mended, and nobody may be watching the warnings of a script.
        warnings.simplefilter("error", DoubtfulTableWarning)
        warnings.showwarning = lambda message, *_, **__: tell("warning", message)
        return _COMMANDS[args.command][0].run(args)
