"""The members of a `Selection` that its text and its pictures are made from."""

from collections.abc import Hashable
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from screenclean.covariances.dependence import Dependence
from screenclean.inputs.recipe import Recipe
from screenclean.results.intervals import Slabs


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """A `Selection` without its graph and its methods. The members are described there."""

    coef: NDArray[np.float64]
    intercept: float
    covariate_coef: NDArray[np.float64]
    support: NDArray[np.intp]
    std_error: NDArray[np.float64]
    z: NDArray[np.float64]
    probability: NDArray[np.float64]
    stand_ins: dict[int, NDArray[np.intp]]
    pip: NDArray[np.float64]
    beyond: float | None
    mean_coef: NDArray[np.float64]
    mean_intercept: float
    mean_covariate_coef: NDArray[np.float64]
    survivors: NDArray[np.bool_]
    scores: NDArray[np.float64]
    misfits: NDArray[np.intp]
    rows: NDArray[np.intp] | None
    weights: NDArray[np.float64] | None
    fitted: NDArray[np.float64] | None
    residuals: NDArray[np.float64] | None
    r_squared: float | None
    deviance: float | None
    null_deviance: float | None
    sigma: float
    sp: float
    tau: float
    method: str
    nm: int
    fdr: float | None
    size: int | None
    prior_weights: NDArray[np.float64] | None
    n: int | None
    n_iter: int
    converged: bool
    warnings: tuple[Warning, ...]
    cautions: tuple[str, ...]
    notes: tuple[str, ...]
    _recipe: Recipe
    _dependence: Dependence
    # Of the intercept, the covariates' coefficients and the picks', if it is known.
    _vcov: NDArray[np.float64] | None
    # The index of the rows in use, if they had one; the standard deviations of the support.
    _index: Any
    _spreads: NDArray[np.float64]
    # The picks' posterior, if the method has one.
    _slabs: Slabs | None
    _terms: Any = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for value in [*(getattr(self, f.name) for f in fields(self)), *self.stand_ins.values()]:
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    @cached_property
    def names(self) -> list[Hashable]:
        """The names of all variables: those of the frame, or x0, x1 and so on."""
        return self._recipe.labels.named(range(self.coef.size))

    @property
    def selected(self) -> list[Hashable]:
        """The names of the selected variables."""
        return self._recipe.labels.named(self.support)

    @property
    def covariate_names(self) -> list[Hashable]:
        """The names that go with `covariate_coef`."""
        return list(self._recipe.covariate_names)

    @property
    def covariate_std_error(self) -> NDArray[np.float64]:
        """The standard errors of `covariate_coef`, given the selection; NaN where not known."""
        if self._vcov is None:
            return np.full(self.covariate_coef.size, np.nan)
        return np.sqrt(np.diag(self._vcov)[1 : 1 + self.covariate_coef.size])

    @property
    def variance_components(self) -> dict[str, float]:
        """The variance of each source of noise, with "residual" last, if rows are dependent."""
        return dict(self._dependence.variance_components)

    @property
    def autocorrelation(self) -> NDArray[np.float64]:
        """The autoregressive coefficients of the noise along `time`; empty without any."""
        return self._dependence.autocorrelation.copy()

    @property
    def dispersion(self) -> float | None:
        """For Poisson counts, or successes and failures: their variance over the model's."""
        return self._recipe.family.parameters.get("dispersion")

    @property
    def theta(self) -> float | None:
        """For the negative binomial: the variance is μ + μ² / theta."""
        return self._recipe.family.parameters.get("theta")

    @property
    def concordance(self) -> float | None:
        """For survival: the share of comparable pairs whose risks are in the right order."""
        return self._recipe.family.parameters.get("concordance")

    @cached_property
    def _sites(self) -> dict[str, NDArray[Any]]:
        """For variants, their "chromosome", "base_pair" and counted "allele", where known."""
        variants, sites = self._recipe.variants, dict[str, Any]()
        if variants is not None and variants["position"].any():
            sites |= {"chromosome": variants["chromosome"], "base_pair": variants["position"]}
        if variants is not None and "allele1" in variants:
            sites["allele"] = variants["allele1"]
        return {name: column.to_numpy() for name, column in sites.items()}

    @property
    def ups(self) -> bool:
        """Whether only single variables were screened, as `UPS` does."""
        return self.nm == 1

    @property
    def classes(self) -> tuple[Any, Any] | None:
        """The two labels of a logistic fit, with the one whose probability is modelled last."""
        return self._recipe.classes

    @property
    def family(self) -> str:
        """The kind of response, as the option `family` names it."""
        return self._recipe.family.name
