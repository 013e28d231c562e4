"""The treatments' coefficients beside some controls, with errors that trust no model of the noise.

Around the fit, the estimate is a'y for whitened rows y. Its variance is Σ (a_c' r_c)² over clusters
c of the residuals r. Residuals are too small where a cluster has leverage, so a_c is multiplied by
(I − H_cc)^(−½), for the hat matrix H: the errors known as CR2, and for single rows as HC2. If the
whitened rows are independent, the variance is then unbiased, and near a χ² whose degrees of freedom
follow from a and H (Bell and McCaffrey, 2002). Those are few if few clusters decide the estimate.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from screenclean.designs.adjustment import SPANNED
from screenclean.families.family import Family, Outcome
from screenclean.numerics.stacks import Floats, Indices

# A cluster is fitted exactly along a direction whose leverage is this near to 1.
_EXACT = 1e-8


class Clusters(NamedTuple):
    """What the errors are robust to, in `words`. Without `codes`, each row stands alone."""

    words: str
    codes: Indices | None = None


class Errors(NamedTuple):
    """`unseen` is the share of each estimate's variance of which no residual can tell."""

    vcov: Floats
    df: Floats
    unseen: Floats
    clusters: Clusters


class Adjusted(NamedTuple):
    """The treatments' coefficients, their errors, and a note if they are `infinite` at best."""

    coef: Floats
    errors: Errors
    infinite: str


class Model(NamedTuple):
    """All of a regression but its controls. `whiten` takes columns to independent rows."""

    treatments: Floats
    covariates: Floats
    intercept: bool
    family: Family
    outcome: Outcome
    whiten: Callable[[Floats], Floats]
    clusterings: Sequence[Clusters]

    def adjusted(self, controls: Floats) -> Adjusted | None:
        """The fit with these controls; None if they leave nothing of a treatment or of the rows."""
        outcome, count, infinite = self.outcome, self.treatments.shape[1], ""
        columns = np.hstack(
            [np.ones((len(controls), 1)), self.covariates, controls, self.treatments]
        )
        columns -= columns.mean(axis=0) * self.intercept
        columns[:, 0] = self.intercept
        if (parts := _split(self.whiten(columns), count)) is None:
            return None
        if self.family.quadratic:
            y = self.whiten(outcome.y - outcome.offset)
            coef = np.linalg.lstsq(parts[1], y, rcond=None)[0]
            residuals = _less(y, parts[0]) - parts[1] @ coef
        else:
            columns = np.hstack(parts)
            family, fit, notes = self.family.maximum(outcome, columns)
            infinite = "".join(note for note in notes if note not in family.remarks())
            scores, variances = family.likelihood(outcome).slopes(fit.predictor)
            roots = np.sqrt(variances.clip(1e-300))
            coef, residuals = fit.coef[-count:], scores / roots
            if (parts := _split(columns * roots[:, None], count)) is None:
                return None
        own, triangle = np.linalg.qr(parts[1])
        basis, influence = np.hstack([parts[0], own]), own @ np.linalg.inv(triangle).T
        # Of several groupings, the one that leaves the most doubt.
        errors = max(
            (sandwich(basis, influence, residuals, clusters) for clusters in self.clusterings),
            key=lambda found: found.vcov.diagonal() @ (influence**2).sum(axis=0) ** -1,
        )
        return Adjusted(coef.astype(float), errors, infinite)


def _split(columns: Floats, count: int) -> tuple[Floats, Floats] | None:
    """An orthonormal basis of all but the last `count` columns, and what it leaves of those."""
    gram = columns.T @ columns
    scales = np.divide(1, gram.diagonal() ** 0.5, np.zeros(len(gram)), where=gram.diagonal() > 0)
    values, vectors = np.linalg.eigh((gram * np.outer(scales, scales))[:-count, :-count])
    kept = values > SPANNED
    basis = columns[:, :-count] @ (scales[:-count, None] * vectors[:, kept] / values[kept] ** 0.5)
    left = _less(columns[:, -count:], basis)
    least = np.linalg.eigvalsh(left.T @ left * np.outer(scales, scales)[-count:, -count:])[0]
    return (basis, left) if least > SPANNED and kept.sum() + count < len(columns) else None


def _less(values: Floats, basis: Floats) -> Floats:
    # Twice, since a basis from a Gram matrix is orthonormal only to half the digits.
    for _ in range(2):
        values = values - basis @ (basis.T @ values)
    return values


def sandwich(basis: Floats, influence: Floats, residuals: Floats, clusters: Clusters) -> Errors:
    """The errors of the estimates influence' y, in a regression on an orthonormal `basis`."""
    stacks: list[Any] = [np.s_[:, None]]
    if (codes := clusters.codes) is not None:
        sizes, order = np.bincount(codes)[codes], np.argsort(codes, kind="stable")
        stacks = [order[sizes[order] == size].reshape(-1, size) for size in np.unique(sizes)]
    sums = zip(*(_sums(basis[at], influence[at], residuals[at]) for at in stacks), strict=True)
    scores, squares, unseen, loadings = map(np.concatenate, sums)
    df = np.zeros(influence.shape[1])
    for k in range(df.size):
        # The variance is a quadratic form in the noise, with the matrix diag(own) − B B'.
        own, B = squares[:, k], loadings[:, :, k]
        shared = np.einsum("ck,ck->c", B, B)
        spread = own @ own - 2 * own @ shared + np.sum((B.T @ B) ** 2)
        df[k] = max((own - shared).sum() ** 2 / spread, 1) if spread > 0 else 1
    return Errors(scores.T @ scores, df, unseen.sum(axis=0) / (influence**2).sum(axis=0), clusters)


def _sums(basis: Floats, influence: Floats, residuals: Floats) -> tuple[Floats, ...]:
    """For a stack of clusters of one size, with a corrected: a'r, a'a, what a lost, and basis'a."""
    if basis.shape[1] == 1:
        directions, leverage = np.ones((len(basis), 1, 1)), np.einsum("cik,cik->ci", basis, basis)
    else:
        directions, values, _ = np.linalg.svd(basis, full_matrices=False)
        leverage = values**2
    along, seen = directions.swapaxes(1, 2) @ influence, (leverage < 1 - _EXACT)[:, :, None]
    factors = seen / np.sqrt((1 - leverage).clip(_EXACT))[:, :, None]
    a = influence + directions @ ((factors - 1) * along)
    scores = np.einsum("cit,ci->ct", a, residuals)
    return (
        scores,
        (a**2).sum(axis=1),
        (along**2 * ~seen).sum(axis=1),
        np.einsum("cik,cit->ckt", basis, a),
    )
