"""What a result keeps of the covariance of its rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from screenclean._wording import counted
from screenclean.covariances.covariance import Covariance
from screenclean.covariances.time import Autoregression
from screenclean.numerics.stacks import Floats

# A variance is 0 if it is less than this share of the residual one.
_NONE = 1e-6


@dataclass(frozen=True)
class Dependence:
    """The variance of each source, with "residual" last; empty for independent rows.

    Only a measured response has a residual one.
    `autocorrelation` has the autoregressive coefficients of the residual, and `group_effects` the
    predicted intercepts of each grouping, as a series by label.
    """

    variance_components: dict[str, float] = field(default_factory=dict)
    autocorrelation: Floats = field(default_factory=lambda: np.empty(0))
    group_effects: dict[str, Any] = field(default_factory=dict)

    def effects_of(self, tables: Mapping[str, Any], n: int) -> Floats:
        """What their groups add to n rows with these tables beside them; 0 for an unseen group."""
        total, groups = np.zeros(n), tables.get("groups")
        if groups is None:
            return total
        known = self.group_effects
        # Values that came without names stand in the order of the fit.
        if groups.shape[1] == len(known) and not groups.columns.isin(list(known)).any():
            groups = groups.set_axis(list(known), axis=1)
        for name in groups.columns.intersection(list(known)):
            at = known[name].index.get_indexer(groups[name])
            total += np.where(at >= 0, known[name].to_numpy()[at], 0)
        return total

    def lines(self) -> list[str]:
        """For the summary: each source's share of the noise, and the autoregression."""
        lines = []
        if self.variance_components.keys() - {"residual"}:
            parts = [self._part(name) for name in self.variance_components]
            lines.append(f"Variances: {', '.join(parts)}")
        if self.autocorrelation.size:
            listed = ", ".join(f"{value:.3f}" for value in self.autocorrelation)
            lines.append(f"Autoregressive noise of order {self.autocorrelation.size}: {listed}")
        return lines

    def _part(self, name: str) -> str:
        variances, details = self.variance_components, []
        if "residual" in variances:
            details.append(f"{variances[name] / (sum(variances.values()) or 1):.0%}")
        if name in self.group_effects:
            details.append(counted(len(self.group_effects[name]), "group"))
        return f"{name} {variances[name]:.4g}" + f" ({'; '.join(details)})" * bool(details)


def described(
    covariance: Covariance, predicted: list[Floats], sigma: float
) -> tuple[Dependence, Floats]:
    """A covariance with its `predicted` effects, and what those of the groups add to each row."""
    import pandas as pd

    variances: dict[str, float] = {}
    groups, added = {}, np.zeros(covariance.weights.weights.size)
    for effect, values in zip(covariance.effects, predicted, strict=True):
        own = sigma**2 * effect.ratio * (effect.ratio > _NONE)
        variances[effect.name] = variances.get(effect.name, 0) + own
        if effect.labels is not None:
            groups[effect.name] = pd.Series(values, effect.labels, name=effect.name)
            added += effect.loadings @ values
    serial = [part.coefficients for part in covariance.filters if isinstance(part, Autoregression)]
    variances["residual"] = sigma**2
    return Dependence(variances, np.concatenate([np.empty(0), *serial]), groups), added
