"""Checks of the method and its tuning."""

from typing import Any, Literal

from screenclean._wording import suggestion
from screenclean.inputs.outcomes import is_binomial
from screenclean.inputs.prior_weights import read_prior_weights
from screenclean.inputs.regression import Regression
from screenclean.numerics.numbers import count, signal_count, within
from screenclean.options.table import Settings

_NOISES = ("auto", "normal")
_DEFAULT_ROUNDS = {"adaptive": 30, "paper": 5, "cran": 3}
# The default method cleans on the exact Gram matrix, so it can afford to screen leniently.
_ADAPTIVE_SCALE = 0.7


def require_parameters(method: str, **parameters: float | None) -> None:
    """Raise if the method is unknown, or is a published one and lacks some of `parameters`."""
    if method not in _DEFAULT_ROUNDS:
        raise ValueError(
            f"Unknown method {method!r}. {suggestion(str(method), [*_DEFAULT_ROUNDS])}"
        )
    absent = [name for name, value in parameters.items() if value is None]
    if absent and method != "adaptive":
        raise ValueError(
            f'method="{method}" needs {" and ".join(absent)}. Give {"them" if absent[1:] else "it"}'
            ', or use method="adaptive", which estimates what is not given.'
        )


def refuse_unused(form: str, **arguments: Any) -> None:
    """Raise if any of `arguments` was given, since the data in this form has no use for it."""
    for name, value in arguments.items():
        if value is not None:
            remedy = " Adjust X and y for them beforehand." * (name == "covariates")
            raise TypeError(f"{name}= does not go with {form}. Leave it out.{remedy}")


def read_noise(
    method: str, family: str, noise: str | None, summary: bool, sigma: float | None
) -> str:
    """The model of the response around its mean."""
    if noise not in (None, *_NOISES):
        raise ValueError(f"Unknown noise {noise!r}. {suggestion(str(noise), _NOISES)}")
    form = "summary statistics" if summary else f'method="{method}"'
    flexible = method == "adaptive" and not summary
    if is_binomial(family):
        if not flexible:
            raise ValueError(
                f'family="binomial" does not go with {form}. It needs the rows, and the default '
                "method. The z-scores of a logistic study can be fitted as they are."
            )
        refuse_unused('family="binomial"', sigma=sigma, noise=None if noise == "auto" else noise)
        return "binomial"
    return "auto" if flexible and noise != "normal" else "normal"


def read_settings(
    source: Regression,
    method: str,
    *,
    nm: int,
    sp: float | None,
    tau: float | None,
    q: float | Literal["conservative"] | None,
    a: float | None,
    q0: float,
    scale: float | None,
    max_iter: int | None,
    noise: str,
    fdr: float | None,
    size: int | None,
    prior_weights: Any,
    progress: bool | None,
) -> Settings:
    """The tuning for a design, with the method's defaults filled in."""
    if method == "cran":
        refuse_unused('method="cran"', q=q)
    if method != "paper":
        refuse_unused(f'method="{method}"', a=a)
    if method != "adaptive":
        refuse_unused(f'method="{method}"', fdr=fdr, size=size, prior_weights=prior_weights)
    if fdr is not None and size is not None:
        raise ValueError("fdr= and size= both say how much to select. Give only one of them.")
    if isinstance(q, str) and q != "conservative":
        raise ValueError(f'q must be a number or "conservative", not {q!r}.')
    if scale is None:
        scale = _ADAPTIVE_SCALE if method == "adaptive" and q is None else 1.0
    return Settings(
        method=method,
        nm=count("nm", nm),
        sp=None if sp is None else signal_count(sp, source.design.p),
        tau=None if tau is None else within("tau", tau, 0),
        q0=within("q0", q0, 0, closed=True),
        scale=within("scale", scale, 0, closed=True),
        q=q if q is None or isinstance(q, str) else within("q", q, 0, closed=True),
        a=None if a is None else within("a", a, 1, closed=True),
        max_iter=_DEFAULT_ROUNDS[method] if max_iter is None else count("max_iter", max_iter),
        progress=progress,
        noise=noise,
        fdr=None if fdr is None else within("fdr", fdr, 0, 1),
        size=None if size is None else _read_size(size, source),
        prior_weights=read_prior_weights(
            prior_weights, source.recipe.labels, source.design.lengths > 0
        ),
    )


def _read_size(size: int, source: Regression) -> int:
    size, p, n = count("size", size, least=0), source.design.p, source.design.n
    # The refit needs a residual, and with more columns than rows half the rows identify no more.
    df = None if n is None else n - source.recipe.intercept - len(source.recipe.covariate_names)
    if size > (most := p if df is None or p < df else df // 2):
        reason = "the number of variables" if most == p else "half the rows' degrees of freedom"
        raise ValueError(f"size must be at most {most:,}, {reason}, not {size:,}.")
    return size
