"""Messages of the command, which stay apart from its results and use its own spellings."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

_PHRASES = {
    'missing=("mean", "drop")': "--impute mean --drop-incomplete",
    'missing="mean"': "--impute mean",
    'missing="drop"': "--drop-incomplete",
    "fit_intercept=False": "--no-intercept",
    "Convert it with pandas.to_numeric": "Mend the file",
    'astype("category")': "--factors",
    "Leave it out, or make it the index": "Leave it out with --exclude",
    "For larger graphlets call GS": "For larger graphlets leave out --ups",
    "use the binomial family": "give --family binomial",
    "the default method of GS": "--method adaptive",
    "lc or nm": "nm",
    ", or max_degree in getGOSD": "",
    "UPS screens": "--ups screens",
}
_RENAMED = {"y_tilde": "scores", "on": "id"}
# These can only be arguments of GS. The others are words too, and count only as `name=`.
_ARGUMENTS = "sp|tau|sigma|nm|delta|q0|max_iter|bandwidth|yty|y_tilde|fdr|prior_weights"
_WORDS = (
    "se|scores|names|alleles|panel|a|n|q|on|size|scale|weights|noise|family|method|gram|covariates"
)
_KEYWORD = re.compile(
    rf"""(?P<quoted>(?<!\w)(?P<mark>['"]).*?(?P=mark)(?!\w))
    | (?<![-\w./])`?(?P<name>
        (?:{_ARGUMENTS})(?![\w/]|\.\w) | (?:{_WORDS})(?==(?!=)|`)
        | ^(?:{_WORDS})(?=\ (?:must|is|has)\ )
    )`?(?:=(?:"(?P<word>[^"]*)"|(?P<number>[-\d.e]*\d))?)?""",
    re.VERBOSE,
)


def tell(kind: Literal["note", "warning", "error"], message: object) -> None:
    """Print one line on standard error."""
    print(f"{kind}: {' '.join(str(message).split())}", file=sys.stderr)


def flag(name: str) -> str:
    """The option for an argument of `GS`."""
    return f"--{_RENAMED.get(name, name).replace('_', '-')}"


def respell(message: object) -> str:
    """A message that was written for Python, with the command's options for its arguments.

    Examples
    --------
    >>> print(respell('''method="cran" needs sp, not the column 'sp'. Or pass size=5.'''))
    --method cran needs --sp, not the column 'sp'. Or pass --size 5.
    """

    def option(match: re.Match[str]) -> str:
        if match["quoted"]:
            return match[0]
        return f"{flag(match['name'])} {match['word'] or match['number'] or ''}".rstrip()

    text = str(message)
    for python, command in _PHRASES.items():
        text = text.replace(python, command)
    return _KEYWORD.sub(option, text)


@contextmanager
def respelled() -> Iterator[None]:
    """Give the refusals of Python's interface the command's spellings."""
    try:
        yield
    except (ValueError, TypeError) as error:
        raise ValueError(respell(error)) from None
