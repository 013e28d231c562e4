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
from screenclean.results.summary import Report, as_html, as_text, covariate_words, span

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_CONTROLS_SHOWN = 20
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
        table = [
            (
                str(name),
                f"{b:.4g}",
                f"{se:.3g}",
                f"{df:.0f}",
                f"{p:.2g}",
                span(low, high),
            )
            for name, b, se, df, p, low, high in self.to_frame().itertuples()
        ]
        header = "treatment", "estimate", "std. error", "df", "p-value", "95% interval"
        cautions = [f"Warning: {warning}" for warning in dict.fromkeys(map(str, self.warnings))]
        return [Report(heading, cautions, [header, *table], []), self._why(), self._movement()]

    def _why(self) -> Report:
        shown, hidden = self.reasons[:_CONTROLS_SHOWN], len(self.reasons) - _CONTROLS_SHOWN
        heading = [
            f"Selected {counted(len(self.reasons), 'control')} from {self._candidates:,} columns"
        ]
        table = [
            (str(name), ", ".join(f"{target} ({p:.2f})" for target, p in row.dropna().items()))
            for name, row in shown.iterrows()
        ]
        table += [(f"and {hidden:,} more", "")] * (hidden > 0)
        shares = ", ".join(f"{share:z.0%} of {name}" for name, share in self.explained.items())
        always = ", ".join(covariate_words(self._recipe))
        notes = [f"Always in the model: {always}"] * bool(always) + [
            f"The controls explain {shares}."
        ]
        return Report(
            heading, [], [("control", "predicts (probability)"), *table] if table else [], notes
        )

    def _movement(self) -> Report:
        several, table, notes = self.params.size > 1, [], []
        for name, own in self.sensitivity.groupby("treatment", sort=False):
            table += [
                (
                    f"{name}: " * several + words,
                    f"{size:,}",
                    f"{b:.4g}",
                    f"{se:.3g}",
                    span(low, high),
                )
                for _, _, words, size, b, se, _, low, high in own.itertuples()
            ]
            # Of two nested estimates, the difference has the difference of their variances.
            more = own[own["columns"] > own.set_index("controls").at["selected", "columns"]]
            spread = np.sqrt((more.std_error**2 - self.bse[name] ** 2).clip(self.bse[name] ** 2))
            if ((more.estimate - self.params[name]).abs() > 2 * spread).any():
                notes.append(f"More controls move the effect of {name} by more than chance would.")
        header = "controls", "columns", "estimate", "std. error", "95% interval"
        return Report([], [], [header, *table], [*notes, *self.notes, _ASSUMED])
