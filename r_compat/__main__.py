"""The commands of ``python -m r_compat``."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from r_compat.helper import helper_source, install_package
from r_compat.inside_r import answer
from r_compat.pipelines import survey
from r_compat.saved import check
from r_compat.session import RUnavailableError, diagnose


def _check(options: argparse.Namespace) -> bool:
    report = check(options.file)
    print(report)
    return report.agrees


def _doctor(_: argparse.Namespace) -> bool:
    findings = diagnose()
    for part, ok, message in findings:
        print(f"{part:<13}{'ok' if ok else 'problem':<9}{message}")
    return all(finding.ok for finding in findings)


def _fit(options: argparse.Namespace) -> bool:
    answer(options.request, options.reply)
    return True


def _helper(_: argparse.Namespace) -> bool:
    print(helper_source(), end="")
    return True


def _install(options: argparse.Namespace) -> bool:
    return install_package(options.library, not options.no_vignette)


def _survey(options: argparse.Namespace) -> bool:
    result = survey(options.pipelines, options.seed)
    print(result)
    return not result.unexplained


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m r_compat",
        description="Use screenclean from R, and check it against the R package ScreenClean.",
        epilog="Exit status: 0 if all is well, 1 if not, 2 if the command could not run.",
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, run: object, summary: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=summary, description=summary)
        command.set_defaults(run=run)
        return command

    installing = add("install", _install, "install the R package screencleanpy, for this Python")
    installing.add_argument("--library", type=Path, help="default: the one that R installs into")
    installing.add_argument("--no-vignette", action="store_true", help="quicker, as it is not run")
    checking = add("check", _check, "recompute the results in a file saved from R (needs no R)")
    checking.add_argument("file", help="an .rds file from save_screenclean_check()")
    add("helper", _helper, "print a simpler GS() as one file of R code, which needs no R package")
    fitting = add("fit", _fit, "answer a request from that R code, which runs this for you")
    fitting.add_argument("request", type=Path, help="an .rds file with the arguments")
    fitting.add_argument("reply", type=Path, help="the .rds file to write")
    add("doctor", _doctor, "say what is missing among R, rpy2 and ScreenClean")
    surveying = add("survey", _survey, "compare with ScreenClean on random pipelines")
    surveying.add_argument("--pipelines", type=int, default=100, help="how many (default: 100)")
    surveying.add_argument("--seed", type=int, default=0, help="default: 0")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    options = _parser().parse_args(arguments)
    try:
        return 0 if options.run(options) else 1
    except (OSError, RUnavailableError, ValueError) as error:
        print(f"r_compat: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
