"""Checks of the method and its tuning, as the table of options states them."""

from dataclasses import replace
from typing import Any

from screenclean._wording import suggestion
from screenclean.families.family import Family
from screenclean.inputs.beside import refusal
from screenclean.inputs.regression import Regression
from screenclean.inputs.terms import terms_and_weights
from screenclean.numerics.numbers import signal_count
from screenclean.options.spelling import named, option
from screenclean.options.table import OPTIONS, Settings, Tuning

_DEFAULT_ROUNDS = {"adaptive": 30, "paper": 5, "cran": 3}
# The default method cleans on the exact Gram matrix, so it can afford to screen leniently.
_ADAPTIVE_SCALE = 0.7


def is_given(name: str, value: Any) -> bool:
    """Whether an option has a value other than its default. False asks for nothing."""
    default = OPTIONS[name].default if name in OPTIONS else None
    same = isinstance(value, str | bool) and value == default
    return not (value is None or same or (value is False and default is None))


def refuse_unused(form: str, **arguments: Any) -> None:
    """Raise if any of `arguments` was given, since the data in this form has no use for it."""
    for name, value in arguments.items():
        if is_given(name, value):
            remedy = " Adjust X and y for them beforehand." * (name == "covariates")
            raise TypeError(f"{option(name)} does not go with {form}. Leave it out.{remedy}")


def checked(name: str, value: Any) -> Any:
    """The value to use for an option of the table."""
    row = OPTIONS[name]
    if (value is None and row.default is None) or (isinstance(value, str) and value in row.words):
        return value
    if row.check is None and row.words:
        raise ValueError(f"Unknown {name} {value!r}. {suggestion(str(value), row.words)}")
    if row.words and isinstance(value, str):
        raise ValueError(f'{named(name)} must be a number or "{row.words[0]}", not {value!r}.')
    return value if row.check is None else row.check(named(name), value)


def read_tuning(given: dict[str, Any], family: Family, summary: bool) -> Tuning:
    """The tuning among the arguments of `GS`, checked as far as that takes no data."""
    tuning = Tuning.among(given)
    tuning = replace(tuning, **{name: checked(name, value) for name, value in vars(tuning).items()})
    method = option("method", tuning.method)
    if tuning.method != "adaptive":
        _require_parameters(tuning, known_sigma=summary and given["yty"] is None)
    if not family.quadratic and (summary or tuning.method != "adaptive"):
        raise ValueError(
            f"{option('family', family.name)} does not go with "
            f"{'summary statistics' if summary else method}. It needs the rows, and the default "
            "method. The z-scores of such a study can be fitted as they are."
        )
    foreign = [name for name, row in OPTIONS.items() if tuning.method not in row.methods]
    refuse_unused(method, **{name: given[name] for name in foreign})
    stated = given | {"noise": None if tuning.noise == "auto" else tuning.noise}
    for name in family.refuses:
        if is_given(name, stated.get(name)):
            raise TypeError(refusal(family, name))
    if tuning.fdr is not None and tuning.size is not None:
        raise ValueError(
            f"{option('fdr')} and {option('size')} both say how much to select. Give only one of "
            "them."
        )
    flexible = tuning.method == "adaptive" and not summary and tuning.noise != "normal"
    return replace(tuning, noise="auto" if flexible else "normal")


def _require_parameters(tuning: Tuning, known_sigma: bool) -> None:
    """Raise if a published method lacks some of the true parameters."""
    needed = ("sp", "tau") if known_sigma else ("sp", "tau", "sigma")
    if absent := [named(name) for name in needed if getattr(tuning, name) is None]:
        raise ValueError(
            f"{option('method', tuning.method)} needs {' and '.join(absent)}. Give "
            f"{'them' if absent[1:] else 'it'}, or use {option('method', 'adaptive')}, which "
            "estimates what is not given."
        )


def read_settings(tuning: Tuning, source: Regression, progress: bool | None) -> Settings:
    """The tuning for a design, with the method's defaults filled in."""
    design, lenient = source.design, tuning.method == "adaptive" and tuning.q is None
    if source.covariance.dependent and tuning.method != "adaptive":
        raise TypeError(f"(1 | group) does not go with {option('method', tuning.method)}.")
    if tuning.sp is not None:
        signal_count(tuning.sp, design.p, named("sp"))
    if tuning.size is not None:
        require_room(tuning.size, source)
    defaults: dict[str, Any] = {
        "scale": _ADAPTIVE_SCALE if lenient else 1.0,
        "max_iter": _DEFAULT_ROUNDS[tuning.method],
    }
    values = defaults | {name: value for name, value in vars(tuning).items() if value is not None}
    values["terms"], weights = terms_and_weights(tuning, source.recipe, design)
    values["prior_weights"] = weights
    given = None if tuning.prior_weights is None else weights
    return Settings(**values, given_weights=given, progress=progress)


def require_room(size: int, source: Regression) -> None:
    """Raise unless so many variables can be selected."""
    p, n = source.design.p, source.design.n
    # The refit needs a residual, and with more columns than rows half the rows identify no more.
    df = None if n is None else n - source.recipe.intercept - len(source.recipe.covariate_names)
    if size > (most := p if df is None or p < df else df // 2):
        reason = "the number of variables" if most == p else "half the rows' degrees of freedom"
        raise ValueError(f"{named('size')} must be at most {most:,}, {reason}, not {size:,}.")
