"""The result of `treatment_effect`."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from screenclean._wording import counted
from screenclean.inputs.recipe import Recipe
from screenclean.numerics.numbers import within
from screenclean.numerics.stacks import Floats
from screenclean.results.summary import (
    Report,
    as_html,
    as_text,
    covariate_words,
    rows_of,
    span,
    texts,
)

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_CONTROLS_SHOWN = 20
_FORMS = {"estimate": ".4g", "std. error": ".3g", "df": ".0f", "p-value": ".2g"}
_ASSUMED = (
    "The effect is causal only if every confounder is among the columns, and none of the columns "
    "is itself a consequence of the treatment. The data cannot check this."
)


@dataclass(frozen=True, eq=False, repr=False)
class TreatmentEffect:
    """The effects that `treatment_effect` estimated. Printing it shows the summary.

    Attributes
    ----------
    params, bse, tvalues, pvalues, df : Series
        For each treatment, as in statsmodels: its effect, the robust standard error, their ratio,
        and its two-sided p-value, by Student's t with `df` degrees of freedom.
    controls : list
        The names of the selected controls, or of whole terms.
    reasons : DataFrame
        For each of them, the probability that it or a stand-in predicts the response, and each
        treatment. NaN where that is not why it was selected.
    sensitivity : DataFrame
        The estimate, its standard error and its 95% interval with fewer and with more controls.
    explained : Series
        The share of each treatment's variance that the controls and covariates explain.
    nobs : int
        The number of rows in use.
    warnings, notes : tuple
        As in `Selection`.

    Examples
    --------
    >>> from screenclean import treatment_effect
    >>> X = np.random.default_rng(0).normal(size=(200, 51))
    >>> effect = treatment_effect(X[:, :50], X[:, 0] + X[:, 1] + X[:, 50], treatment=0)
    >>> low, high = effect.conf_int().loc["x0"]
    >>> low < 1 < high, effect.controls
    (True, ['x1'])
    """

    params: pd.Series
    df: pd.Series
    explained: pd.Series
    reasons: pd.DataFrame
    sensitivity: pd.DataFrame
    nobs: int
    notes: tuple[str, ...]
    _vcov: Floats
    _robust_to: str
    _candidates: int
    _recipe: Recipe
    warnings: tuple[Warning, ...] = ()

    @property
    def controls(self) -> list[Hashable]:
        """The names of the selected controls."""
        return self.reasons.index.tolist()

    @property
    def bse(self) -> pd.Series:
        """The standard errors."""
        return 0 * self.params + np.sqrt(self._vcov.diagonal())

    @property
    def tvalues(self) -> pd.Series:
        """Each effect over its standard error."""
        return self.params / self.bse

    @property
    def pvalues(self) -> pd.Series:
        """For the hypothesis of no effect."""
        from scipy.special import stdtr

        return 2 * stdtr(self.df, -self.tvalues.abs())

    def cov_params(self) -> pd.DataFrame:
        """The covariance of `params`, for differences between treatments."""
        import pandas as pd

        return pd.DataFrame(self._vcov, self.params.index, self.params.index)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Intervals of level 1 − `alpha`, with their ends in the columns 0 and 1."""
        import pandas as pd
        from scipy.special import stdtrit

        half = self.bse * stdtrit(self.df, 1 - within("alpha", alpha, 0, 1) / 2)
        return pd.concat([self.params - half, self.params + half], axis=1)

    def to_frame(self) -> pd.DataFrame:
        """For each treatment: estimate, std_error, df, p_value, and the 95% lower and upper."""
        ends = self.conf_int()
        figures = {"std_error": self.bse, "df": self.df, "p_value": self.pvalues}
        frame = self.params.to_frame("estimate").assign(**figures, lower=ends[0], upper=ends[1])
        return frame.rename_axis("treatment")

    def summary(self) -> str:
        """The result in plain text."""
        return as_text(*self._reports())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each effect with its interval, and with fewer and more controls."""
        from screenclean.results.pictures.coefficients import draw_effects

        return draw_effects(ax, self.sensitivity, self._recipe)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(*self._reports())

    def _reports(self) -> list[Report]:
        recipe, unit = self._recipe, self._recipe.family.effect
        response = recipe.response_name
        if recipe.classes not in (None, (0, 1)):
            response += f" being {recipe.classes[1]}"
        rows = counted(self.nobs, "weighted row" if recipe.weighted else "row")
        robust = " and ".join(filter(None, ["unequal spread", self._robust_to]))
        heading = [
            f"Effect on {response}{f' ({unit})' * (unit != 'effect')}, from {rows}",
            f"Standard errors robust to {robust}",
        ]
        frame = self.to_frame()
        table = {"treatment": map(str, frame.index), **_figures(frame, ["df", "p-value"])}
        cautions = [f"Warning: {warning}" for warning in dict.fromkeys(map(str, self.warnings))]
        return [Report(heading, cautions, rows_of(table), []), self._why(), self._movement()]

    def _why(self) -> Report:
        shown, count = self.reasons[:_CONTROLS_SHOWN], len(self.reasons)
        heading = f"Selected {counted(count, 'control')} from {self._candidates:,} columns"
        why = [
            ", ".join(f"{target} ({p:.2f})" for target, p in row.dropna().items())
            or "(it lies under an interaction)"
            for _, row in shown.iterrows()
        ]
        rows = rows_of({"control": map(str, shown.index), "predicts (probability)": why})
        rows += [(f"and {count - len(shown):,} more", "")] * (count > len(shown))
        shares = ", ".join(f"{share:z.0%} of {name}" for name, share in self.explained.items())
        notes = [f"The controls explain {shares}."]
        if always := covariate_words(self._recipe):
            notes.insert(0, f"Always in the model: {', '.join(always)}")
        return Report([heading], [], rows, notes)

    def _movement(self) -> Report:
        frame, words = self.sensitivity, self.sensitivity["controls"]
        if self.params.size > 1:
            words = frame["treatment"].astype(str) + ": " + words
        table = {"controls": words, "columns": texts(frame["columns"], ","), **_figures(frame, [])}
        return Report([], [], rows_of(table), [*self.notes, _ASSUMED])


def _figures(frame: pd.DataFrame, more: list[str]) -> dict[str, list[str]]:
    frame = frame.rename(columns={"std_error": "std. error", "p_value": "p-value"})
    columns = {key: texts(frame[key], _FORMS[key]) for key in ("estimate", "std. error", *more)}
    return columns | {"95% interval": list(map(span, frame["lower"], frame["upper"]))}
