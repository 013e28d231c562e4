"""Rewriting a formula so that any column name, and R's spellings, are safe for formulaic.

formulaic evaluates terms as Python, where `yield` is a keyword, `Sepal.Length` an attribute, a
column `log` hides the function, and `x^2` is an exclusive or. So each column is replaced by an
alias made from its position, and the names are put back in the result.
"""

import keyword
import re
from collections.abc import Collection, Sequence

from screenclean._wording import suggestion

_TOKEN = re.compile(
    r"""
      `(?P<quoted>[^`]*)`
    | \bQ\(\s*(?P<mark>["'])(?P<called>.*?)(?P=mark)\s*\)
    | "[^"]*" | '[^']*' | %in%
    | (?P<word>[\w.]+(?:(?<=\d[eE])[+-]\d+)?)(?P<use>\s*(?:\(|=(?!=)))?
    | \^
    """,
    re.VERBOSE,
)
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_ALIAS = re.compile(r"_column(\d+)_")
_FROM_R = {"factor": "C", "as.factor": "C", "TRUE": "True", "FALSE": "False"}


def alias(position: int) -> str:
    """The name under which formulaic sees the column at `position`."""
    return f"_column{position}_"


def aliased_positions(text: str) -> list[int]:
    """The positions of the columns that `text` mentions."""
    return [int(position) for position in _ALIAS.findall(text)]


def restore_names(text: str, names: Sequence[str] | dict[int, str]) -> str:
    """`text` with the columns' own names."""
    return _ALIAS.sub(lambda match: names[int(match[1])], text)


def rewrite(formula: str, names: Sequence[str], functions: Collection[str]) -> str:
    """`formula` with aliases for the columns `names`; any other word must be in `functions`."""
    position = {name: index for index, name in enumerate(names)}

    def column(name: str, advice: str = "") -> str:
        if name not in position:
            raise ValueError(
                f"The formula names {name!r}, which is not a column of the data. "
                f"{suggestion(name, names)}{advice}"
            )
        return alias(position[name])

    def replace(match: re.Match[str]) -> str:
        word, use = match["word"], match["use"] or ""
        if match[0] == "^":
            return "**"
        if match["quoted"] is not None or match["called"] is not None:
            return column(match["quoted"] or match["called"] or "")
        if word is None or word == "." or _NUMBER.fullmatch(word) or use.endswith("="):
            return match[0]
        if word in position and not use:
            return column(word)
        if word in _FROM_R:
            return _FROM_R[word] + use
        head, dot, attribute = word.partition(".")
        if not head and formula[: match.start()].endswith((")", "]", "`")):
            return match[0]
        if head in position and dot and use and head not in ("np", "contr"):
            return f"{column(head)}.{attribute}{use}"
        if head in functions or keyword.iskeyword(word):
            return match[0]
        if use:
            raise ValueError(
                f"The formula calls {word!r}, which is not a function that formulas know. "
                f"{suggestion(word, sorted(functions))} NumPy's are there as np.NAME."
            )
        odd = any(word in name and not name.isidentifier() for name in names)
        return column(word, " Put a name with spaces or signs in `backticks`." if odd else "")

    return _TOKEN.sub(replace, formula)
