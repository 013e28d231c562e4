"""Rows whose noise is correlated as a matrix of relatedness says."""

import numpy as np

from screenclean.covariances.parts import Effect
from screenclean.numerics.stacks import Floats
from screenclean.options.spelling import named, option

# The eigendecomposition takes minutes and 4 GB at this order, and grows with its cube.
MOST_ROWS = 10_000
# Missing calls leave an estimated kinship with negative eigenvalues up to this share of their mean.
_SLIGHT = 0.25
# In the square of a kinship, the eigenvectors beyond so many have next to no weight.
_LEADING = 50


class Relatedness(Effect):
    """An effect along eigenvectors, in ascending order of their values."""

    def supplement(self) -> Effect | None:
        """More variance along the leading ones, as families and batches also share surroundings.

        Its covariance is the square of the kinship, on those alone.
        """
        leading = self.loadings[:, self.loadings.shape[1] * 3 // 4 :][:, -_LEADING:]
        leading = leading * np.linalg.norm(leading, axis=0)
        leading *= np.sqrt(len(leading)) / np.linalg.norm(leading)
        return Effect((-5.0,), self.name, leading, supplementary=True)


def require_few_rows(name: str, n: int) -> None:
    """Raise if the option `name` would need the eigenvectors of too large a matrix."""
    if n > MOST_ROWS:
        raise ValueError(
            f"{option(name)} takes at most {MOST_ROWS:,} rows, since it needs the eigenvectors of "
            f"an n × n matrix, but there are {n:,}. Give families or batches as "
            f"{option('groups')}, or leading components as {option('covariates')}."
        )


def relatedness(matrix: Floats, intercept: bool) -> Effect:
    """The random effect whose covariance is a multiple of a symmetric matrix."""
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -_SLIGHT * values.mean() and intercept:
        # KING's estimates are off by a term for each row, which the intercept takes away.
        means = matrix.mean(axis=0)
        values, vectors = np.linalg.eigh(matrix - means - means[:, None] + means.mean())
    if values[0] < -_SLIGHT * values.mean() or values.mean() <= 0:
        raise ValueError(
            f"{named('kinship')} is not positive semidefinite: its eigenvalues run from "
            f"{values[0]:.3g} to {values[-1]:.3g}, so no noise has this covariance. It must hold "
            "relatedness and not distances, with no small entries set to 0."
        )
    if values[0] > (1 - 1e-6) * values[-1]:
        raise ValueError(f"{named('kinship')} says that no two rows are related. Leave it out.")
    return Relatedness((0.0,), "kinship", along(vectors, values), orthogonal=True)


def along(vectors: Floats, values: Floats) -> Floats:
    """Loadings with these variances along orthonormal vectors, up to a factor."""
    kept = values > 1e-10 * values.max()
    scales = np.sqrt(values[kept] * len(vectors) / values[kept].sum())
    return vectors[:, kept] * scales
