"""Every option of `GS`: its default, what it takes, its check and its flag.

The estimators' parameters, the command's flags and R's arguments are all made from `OPTIONS`. So
a new keyword is a field here, a parameter of `api.GS`, and its use.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, Literal, NamedTuple, Self

from screenclean.numerics.numbers import count, within
from screenclean.numerics.stacks import Floats

# "column" and "columns" are values for each row, or their names in the table. "values" are
# anything else that is data, and that each front end has its own way to read.
Takes = Literal["number", "word", "switch", "column", "columns", "values"]
METHODS = ("adaptive", "paper", "cran")
_ADAPTIVE = METHODS[:1]


class Option(NamedTuple):
    """`check` gets the name and a value that was given, and returns the value to use.

    A value among `words` needs no check. `flags` holds the command's spellings where they are not
    the name's own: under None for the option itself, and under a value that has a flag to itself.
    Only the `methods` take the option.
    """

    takes: Takes
    help: str
    default: Any = None
    check: Callable[[str, Any], Any] | None = None
    words: tuple[str, ...] = ()
    flags: Mapping[Any, str] = {}
    methods: tuple[str, ...] = METHODS


def _option(takes: Takes, help: str, default: Any = None, **details: Any) -> Any:
    return field(default=default, metadata={"option": Option(takes, help, default, **details)})


_POSITIVE, _NOT_NEGATIVE = partial(within, low=0), partial(within, low=0, closed=True)
_WHOLE = partial(count, least=0)


@dataclass(frozen=True, kw_only=True)
class _Options:
    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Those of a function's arguments that this class declares."""
        return cls(**{name: arguments[name] for name in options_of(cls) if name in arguments})


@dataclass(frozen=True, kw_only=True)
class Study(_Options):
    """What describes the rows besides X and y, as the user gave it."""

    covariates: Any = _option("columns", "always in the model, and never selected")
    weights: Any = _option("column", "the weight of each row")
    family: Any = _option("word", "the kind of response", "gaussian")
    offset: Any = _option("column", "added to the linear predictor, with no coefficient")
    strata: Any = _option("columns", "for --family cox: each stratum has its own baseline hazard")
    groups: Any = _option(
        "columns", "rows that share a random intercept; crossed or nested", methods=_ADAPTIVE
    )
    time: Any = _option(
        "column", "each row's time or date: the noise is autoregressive along it", methods=_ADAPTIVE
    )
    kinship: Any = _option(
        "values", "a file with the relatedness of the rows, as of GEMMA or PLINK", methods=_ADAPTIVE
    )
    background: bool = _option(
        "switch", "allow for relatedness or hidden factors in X itself", False, methods=_ADAPTIVE
    )
    fit_intercept: bool = _option(
        "switch", "fit through the origin", True, flags={False: "--no-intercept"}
    )
    missing: Any = _option(
        "values",
        "what to do about gaps",
        "raise",
        flags={"mean": "--impute mean", "drop": "--drop-incomplete"},
    )


@dataclass(frozen=True, kw_only=True)
class Summary(_Options):
    """Summary statistics, in place of the rows."""

    gram: Any = _option("values", "the correlation matrix or X'X")
    y_tilde: Any = _option("values", "z-scores, or X'y", flags={None: "--scores"})
    n: Any = _option("values", "number of observations")
    yty: float | None = _option("values", "sum of squares of the centred response")


@dataclass(frozen=True, kw_only=True)
class Tuning(_Options):
    """The method and its tuning. What is None is estimated, or has a default by the method."""

    method: str = _option(
        "word", "paper and cran need --sp, --tau and --sigma", "adaptive", words=METHODS
    )
    noise: str | None = _option(
        "word", "auto allows for noise that is not normal", words=("auto", "normal")
    )
    fdr: float | None = _option(
        "number",
        "select to this expected share of false findings",
        check=partial(within, low=0, high=1),
        methods=_ADAPTIVE,
    )
    size: int | None = _option("number", "select the best so many", check=_WHOLE, methods=_ADAPTIVE)
    prior_weights: Any = _option(
        "values", "how much likelier some variables are beforehand", methods=_ADAPTIVE
    )
    terms: Any = _option(
        "values",
        "a label for each column: those with one label enter together",
        flags={False: "--no-terms"},
        methods=_ADAPTIVE,
    )
    sp: float | None = _option("number", "expected number of signals", check=_POSITIVE)
    tau: float | None = _option(
        "number", "their least strength, in noise standard deviations", check=_POSITIVE
    )
    a: float | None = _option(
        "number",
        "their greatest strength, as a multiple of --tau (for --method paper)",
        check=partial(within, low=1, closed=True),
        methods=("paper",),
    )
    sigma: float | None = _option("number", "standard deviation of the noise", check=_POSITIVE)
    nm: int = _option("number", "size of the largest graphlet", 3, check=count)
    delta: float | None = _option(
        "number",
        "least correlation that makes an edge",
        check=partial(within, low=0, high=1, closed=True),
    )
    q: float | Literal["conservative"] | None = _option(
        "number",
        "a single screening threshold, 2 sigma^2 q log p; or 'conservative'",
        check=_NOT_NEGATIVE,
        words=("conservative",),
        methods=("adaptive", "paper"),
    )
    q0: float = _option("number", "least screening threshold", 0.1, check=_NOT_NEGATIVE)
    scale: float | None = _option(
        "number", "factor on the screening thresholds", check=_NOT_NEGATIVE
    )
    max_iter: int | None = _option("number", "most rounds", check=count)
    bandwidth: int | None = _option(
        "number", "look for edges only among columns this close", check=_WHOLE
    )


@dataclass(frozen=True, kw_only=True)
class Settings(Tuning):
    """The tuning once it is checked and the method's defaults are filled in.

    `prior_weights` are 0 for a constant column, and of mean 1 over those that are positive. A
    reduction may correct them; `given_weights` stay the user's, and are None without any.
    """

    prior_weights: Floats = field()
    scale: float = field()
    max_iter: int = field()
    given_weights: Floats | None = None
    progress: bool | None = None


def options_of(*kinds: type) -> dict[str, Option]:
    """The options that some of these classes declare, by name."""
    return {item.name: item.metadata["option"] for kind in kinds for item in fields(kind)}


OPTIONS = options_of(Study, Summary, Tuning)
