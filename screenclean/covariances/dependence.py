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
        lines, total = [], sum(self.variance_components.values())
        if len(self.variance_components) > 1:
            shares = [
                f"{name} {variance:.4g} ({variance / total:.0%}{self._levels(name)})"
                for name, variance in self.variance_components.items()
            ]
            lines.append(f"Variance of the noise: {', '.join(shares)}")
        if self.autocorrelation.size:
            listed = ", ".join(f"{value:.3f}" for value in self.autocorrelation)
            lines.append(f"Autoregressive noise of order {self.autocorrelation.size}: {listed}")
        return lines

    def _levels(self, name: str) -> str:
        effects = self.group_effects.get(name)
        return "" if effects is None else f"; {counted(len(effects), 'group')}"


def described(
    covariance: Covariance, predicted: list[Floats], sigma: float
) -> tuple[Dependence, Floats]:
    """A covariance with its `predicted` effects, and what those of the groups add to each row."""
    import pandas as pd

    variances, groups, added = {}, {}, np.zeros(covariance.weights.weights.size)
    for effect, values in zip(covariance.effects, predicted, strict=True):
        variances[effect.name] = sigma**2 * effect.ratio * (effect.ratio > _NONE)
        if effect.labels is not None:
            groups[effect.name] = pd.Series(values, effect.labels, name=effect.name)
            added += effect.loadings @ values
    serial = [part.coefficients for part in covariance.filters if isinstance(part, Autoregression)]
    variances["residual"] = sigma**2
    return Dependence(variances, np.concatenate([np.empty(0), *serial]), groups), added
