"""The methods under comparison, each with its setting in words."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import screenclean
from benchmarks.accuracy.scenarios import Draw, Scenario
from benchmarks.tools import run_r

# With more signals than this, the defaults of abess and SuSiE do not do them justice.
_MANY = 25


@dataclass(frozen=True)
class Fit:
    """What a method picked, with any sets of stand-ins and the names of its warnings.

    `stated` are the sets' probabilities. `likely` lists each variable with a pip above 0.1, as its
    place, sign and pip; `loose` has the place and sign of the picks at a false discovery rate of
    0.1, which for SuSiE are those of its 90% credible sets.
    """

    support: list[int]
    signs: list[int]
    sets: list[list[int]] = field(default_factory=list)
    warned: list[str] = field(default_factory=list)
    stated: list[float] = field(default_factory=list)
    likely: list[tuple[int, int, float]] = field(default_factory=list)
    loose: list[tuple[int, int]] = field(default_factory=list)
    seconds: float = 0.0

    @classmethod
    def of(cls, coef: NDArray, **rest: Any) -> "Fit":
        """The fit with these coefficients."""
        support = np.flatnonzero(coef)
        return cls(support.tolist(), np.sign(coef[support]).astype(int).tolist(), **rest)

    def estimate(self, p: int) -> NDArray[np.float64]:
        """The signs as a vector of length p."""
        signs = np.zeros(p)
        signs[self.support] = self.signs
        return signs


@dataclass(frozen=True)
class Method:
    """`run` fits draws of one scenario. `package` names what a peer needs, and is None for ours."""

    label: str
    setting: str
    run: Callable[[Scenario, list[Draw]], Iterator[Fit]]
    package: str | None = None


def timed_gs(**arguments: Any) -> tuple[screenclean.Selection, float]:
    """A quiet call of `GS`, and its CPU seconds."""
    with warnings.catch_warnings(action="ignore"):
        start = process_time()
        return screenclean.GS(**arguments, progress=False), process_time() - start


def _graphlet_screening(calls: Iterator[dict[str, Any]], **options: Any) -> Iterator[Fit]:
    gosd = None
    for arguments in calls:
        result, seconds = timed_gs(**arguments, **options, gosd=gosd)
        # The logistic fits are timed beside a peer that has no graph to reuse.
        gosd = None if "family" in options else result.gosd
        pip, signs = result.pip, np.sign(result.mean_coef)
        # Only the planted designs are judged at a false discovery rate.
        loose = (result.reselect(fdr=0.1) if options == {"fit_intercept": True} else result).coef
        yield Fit.of(
            result.coef,
            sets=[members.tolist() for members in result.stand_ins.values()],
            warned=sorted({type(warning).__name__ for warning in result.warnings}),
            stated=result.probability.tolist(),
            likely=[(j, int(signs[j]), pip[j]) for j in np.flatnonzero(pip > 0.1).tolist()],
            loose=[(j, int(np.sign(loose[j]))) for j in np.flatnonzero(loose).tolist()],
            seconds=seconds,
        )


def _untuned(scenario: Scenario, draws: list[Draw], **options: Any) -> Iterator[Fit]:
    calls = ({"X": draw.X, "y": draw.y} for draw in draws)
    return _graphlet_screening(calls, fit_intercept=scenario.fit_intercept, **options)


def _true_tuning(scenario: Scenario, draws: list[Draw]) -> Iterator[Fit]:
    return _untuned(scenario, draws, method="cran", sp=scenario.sp, tau=scenario.tau, sigma=1)


def _from_summaries(scenario: Scenario, draws: list[Draw]) -> Iterator[Fit]:
    X = scenario.design()
    responses = (_centred_response(scenario, draw) for draw in draws)
    calls = ({"y_tilde": X.T @ y, "yty": y @ y} for y in responses)
    return _graphlet_screening(calls, gram=X.T @ X, n=X.shape[0])


def _centred_response(scenario: Scenario, draw: Draw) -> NDArray[np.float64]:
    """Designs with an intercept are centred already, so this takes the intercept out."""
    return draw.y - draw.y.mean() if scenario.fit_intercept else draw.y


def _by_columns(X: Any) -> Any:
    if not sparse.issparse(X):
        return np.asfortranarray(X)
    X = sparse.csc_matrix(X)
    X.indices, X.indptr = X.indices.astype(np.int32), X.indptr.astype(np.int32)
    return X


def _best_penalty(
    make: Callable[[int], Any], scenario: Scenario, draws: list[Draw]
) -> Iterator[Fit]:
    X = _by_columns(scenario.design())
    for draw in draws:
        y, model = _centred_response(scenario, draw), make(len(draw.y))
        best, k = np.zeros_like(draw.beta), int(np.count_nonzero(draw.beta))
        fewest = k
        for penalty in np.geomspace(np.abs(X.T @ y).max(), 0.25, 100):
            with warnings.catch_warnings(action="ignore"):
                model.set_params(alpha=penalty / len(y)).fit(X, y)
            # Rounding leaves dust on the twin of a selected column, which is no real pick.
            coef = np.where(np.abs(model.coef_) > 1e-6, model.coef_, 0)
            if (errors := draw.errors(coef)) < fewest:
                best, fewest = coef, errors
            # A model this large cannot win, and those further down are larger still.
            if fewest == 0 or np.count_nonzero(coef) > k + fewest + 10:
                break
        yield Fit.of(best)


def _lasso(n: int) -> Any:
    from sklearn.linear_model import Lasso

    return Lasso(fit_intercept=False, warm_start=True, copy_X=False, max_iter=5000)


def _mcp(n: int) -> Any:
    from skglm import MCPRegression

    # γ = 3 is meant for columns of mean square 1, and ours have length 1.
    return MCPRegression(gamma=3 * n, fit_intercept=False, warm_start=True, tol=1e-6)


def _abess(scenario: Scenario, draws: list[Draw]) -> Iterator[Fit]:
    from abess import LinearRegression, LogisticRegression

    X = scenario.design()
    X = sparse.coo_matrix(X) if sparse.issparse(X) else X
    settings: list[dict[str, Any]] = [{}]
    if scenario.sp > _MANY:
        search = {"path_type": "gs", "s_max": ceil(1.5 * scenario.sp)}
        settings = [search | {"ic_type": criterion} for criterion in ("ebic", "gic", "bic")]
    for draw in draws:
        kind = LogisticRegression if scenario.noise == "classes" else LinearRegression
        models = [kind(fit_intercept=scenario.fit_intercept, **s) for s in settings]
        with warnings.catch_warnings(action="ignore"):
            coefs = [m.fit(X, draw.y, sparse_matrix=sparse.issparse(X)).coef_ for m in models]
        yield Fit.of(min(coefs, key=draw.errors))


def _susie(scenario: Scenario, draws: list[Draw]) -> Iterator[Fit]:
    X = scenario.design()
    effects = max(10, ceil(1.5 * scenario.sp))
    with TemporaryDirectory() as folder:
        (X.toarray() if sparse.issparse(X) else X).T.tofile(Path(folder, "X"))
        np.array([draw.y for draw in draws]).tofile(Path(folder, "Y"))
        flags = (str(flag).upper() for flag in (scenario.fit_intercept, scenario.sp > _MANY))
        output = run_r(Path(__file__).with_name("susie.R"), folder, X.shape[0], effects, *flags)
    fits = [Fit([], []) for _ in draws]
    for kind, *words in map(str.split, output.splitlines()):
        if kind == "pip":
            fits[int(words[0])].likely.append((int(words[1]), int(words[2]), float(words[3])))
        elif kind == "loose":
            fits[int(words[0])].loose.append((int(words[1]), int(words[2])))
        else:
            fit, (top, sign, *members) = fits[int(kind)], map(int, words)
            fit.support.append(top)
            fit.signs.append(sign)
            fit.sets.extend([members] if members else [])
    return iter(fits)


def cv_glmnet(X: NDArray, responses: NDArray, family: str) -> tuple[NDArray, NDArray]:
    """The seconds for each response, and its coefficients at `lambda.min` and `lambda.1se`.

    Rows where a response is NaN are left out. The intercept comes first.
    """
    with TemporaryDirectory() as folder:
        X.T.astype(float).tofile(Path(folder, "X"))
        responses.astype(float).tofile(Path(folder, "Y"))
        run_r(Path(__file__).with_name("glmnet.R"), folder, X.shape[0], family)
        fits = np.fromfile(Path(folder, "fits")).reshape(len(responses), -1)
    return fits[:, 0], fits[:, 1:].reshape(len(responses), 2, -1)


def _logistic_lasso(scenario: Scenario, draws: list[Draw]) -> Iterator[Fit]:
    times, fits = cv_glmnet(scenario.design(), np.array([draw.y for draw in draws]), "binomial")
    for draw, seconds, coefs in zip(draws, times, fits, strict=True):
        yield Fit.of(min(coefs[:, 1:], key=draw.errors), seconds=seconds)


_PATH = "the best, knowing the truth, of 100 penalties from the largest useful one down to 0.25σ"

METHODS = {
    "gs": Method("GS", "`GS(X, y)`, no tuning parameter given", _untuned),
    "normal": Method("GS, normal", '`GS(X, y, noise="normal")`', partial(_untuned, noise="normal")),
    "logistic": Method(
        "GS, binomial", '`GS(X, y, family="binomial")`', partial(_untuned, family="binomial")
    ),
    "cran": Method(
        "GS, true tuning", '`method="cran"`, given the true `sp`, `tau` and `sigma`', _true_tuning
    ),
    "summary": Method("GS, summaries", "`GS(gram=, y_tilde=, n=, yty=)`", _from_summaries),
    "susie": Method(
        "SuSiE",
        "defaults, but L = 1.5 × the true number of signals if that is above 10; picks the top "
        "variable of each 95% credible set and, above 25 signals, any other with a PIP above 0.5",
        _susie,
        "susieR",
    ),
    "abess": Method(
        "abess",
        "defaults (EBIC); above 25 signals, where those can stop far too early, the best, knowing "
        "the truth, of EBIC, GIC and BIC, by golden-section search up to 1.5 × the true number",
        _abess,
        "abess",
    ),
    "glmnet": Method(
        "cv.glmnet",
        "defaults; for selection the better, knowing the truth, of `lambda.min` and `lambda.1se`, "
        "and for prediction `lambda.min`",
        _logistic_lasso,
        "glmnet",
    ),
    "mcp": Method("MCP", f"γ = 3; {_PATH}", partial(_best_penalty, _mcp), "skglm"),
    "lasso": Method("lasso", _PATH, partial(_best_penalty, _lasso), "scikit-learn"),
}
