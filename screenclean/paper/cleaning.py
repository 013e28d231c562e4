"""The cleaning step: the penalised MLE on each connected component of the survivors."""

import numpy as np
from scipy import sparse

from screenclean._wording import counted, listing
from screenclean.diagnostics import ApproximateCleaningWarning, warn
from screenclean.numerics.graph import (
    adjacency_of,
    components_by_size,
    gather_blocks,
    submatrix,
    with_short_indices,
)
from screenclean.numerics.stacks import Floats, Indices, Mask, Matrix, slices
from screenclean.options.spelling import named, option, worded
from screenclean.paper import pmle

# Columns this correlated are the same column up to rounding.
TWIN_CORRELATION = 1 - 1e-10
# An eigenvalue this near zero, on a unit diagonal, is an exact dependence among the columns.
_SINGULAR = 1e-9
# Beyond this size, even a narrow search costs too much.
_LARGEST_SEARCH = 128
_WINDOW = 12
_WINDOW_SWEEPS = 8


def clean(
    survivors: Mask,
    scores: Floats,
    gram: Matrix,
    lambda_: float,
    least: float,
    upper: float = np.inf,
    *,
    by_windows: bool = True,
) -> tuple[Floats, list[Indices]]:
    """The estimate, and the components for which it is not proved exact.

    Its nonzero entries have sizes from `least` to `upper`. Those components are then improved
    `by_windows`.
    """
    estimate, approximate = np.zeros(scores.size), []
    for size, nodes in components_by_size(gram, np.flatnonzero(survivors)).items():
        if size > _LARGEST_SEARCH:
            for component in nodes:
                _require_semidefinite(gram, component)
            approximate += list(nodes)
            continue
        for part in slices(len(nodes), size * size, 2**18):
            batch = nodes[part]
            blocks, y, refused = well_posed(gather_blocks(gram, batch), scores[batch], upper)
            if refused.any():
                raise _indefinite(batch[refused][0])
            estimate[batch], exact = pmle.solve(blocks, y, lambda_, least, upper)
            approximate += list(batch[~exact])
    for component in approximate if by_windows else ():
        estimate[component] = _by_windows(component, estimate, scores, gram, lambda_, least, upper)
    return estimate, approximate


def warn_if_approximate(components: list[Indices]) -> None:
    """Tell the user about the components that `clean` could not settle."""
    if components:
        largest = max(components, key=len)
        warn(
            f"{counted(len(components), 'component')} of the survivors could be cleaned only "
            f"approximately, within the work budget; the best solution found is used. The largest "
            f"has {largest.size:,} variables: {listing(largest.tolist())}. A larger "
            f"{named('delta')}, {named('q0')} or {named('scale')} makes components smaller.",
            ApproximateCleaningWarning,
        )


def well_posed(blocks: Floats, y: Floats, upper: float) -> tuple[Floats, Floats, Mask]:
    """The same problems with positive definite blocks, and those that have no such form."""
    m, k = y.shape
    diagonal = np.einsum("mii->mi", blocks)
    size = np.sqrt(np.where(diagonal == 0, 1, np.abs(diagonal)))
    outer = size[:, :, None] * size[:, None]
    try:
        np.linalg.cholesky(blocks / outer - _SINGULAR * np.eye(k))
        return blocks, y, np.zeros(m, dtype=bool)
    except np.linalg.LinAlgError:
        pass
    # Empty columns become unrelated variables with a score of zero. So do later twins, unless an
    # upper bound can leave them a part of the effect.
    idle: Mask = np.count_nonzero(blocks, axis=1) == 0
    if upper == np.inf:
        idle |= np.triu(np.abs(np.abs(blocks / outer) - 1) < 1 - TWIN_CORRELATION, 1).any(axis=1)
    unit = np.where(idle[:, :, None] | idle[:, None], np.eye(k), blocks / outer)
    y = np.where(idle, 0.0, y)
    values, vectors = np.linalg.eigh(unit)
    flat = values < _SINGULAR
    refused = values[:, 0] < -_SINGULAR
    if upper == np.inf:
        downhill = np.abs(np.einsum("mij,mi->mj", vectors, y / size))
        unbounded = flat & (downhill > 1e-4 * np.linalg.norm(y / size, axis=1, keepdims=True))
        refused |= unbounded.any(axis=1)
    return (unit + 2 * _SINGULAR * flat[:, :1, None] * np.eye(k)) * outer, y, refused


def _indefinite(component: Indices) -> ValueError:
    default = worded("the default method of GS", command=option("method", "adaptive"))
    return ValueError(
        f"The Gram matrix is not positive definite on the variables "
        f"{listing(component.tolist(), 10)}, as cleaning needs it to be. Thresholding can "
        f"cause this: use a smaller {named('delta')}, or {default}, which cleans on the exact Gram "
        "matrix."
    )


def _by_windows(
    component: Indices,
    start: Floats,
    scores: Floats,
    gram: Matrix,
    lambda_: float,
    least: float,
    upper: float,
) -> Floats:
    """Block coordinate descent: runs of nearby variables in turn, each given all the others."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    block = with_short_indices(sparse.csr_array(submatrix(gram, component)))
    order = reverse_cuthill_mckee(block, symmetric_mode=True)
    block, y = submatrix(block, order), scores[component[order]]
    xi = start[component[order]]
    # Two staggered sets of windows, so that no boundary is fixed.
    starts = (0, _WINDOW // 2)
    plans = [_unlinked_windows(block, (np.arange(xi.size) + s) // _WINDOW) for s in starts]
    for _ in range(_WINDOW_SWEEPS // 2):
        before = xi.copy()
        for chosen in plans[0] + plans[1]:
            others = np.where(chosen, 0.0, xi)
            rest = y - block @ others
            xi = others + clean(chosen, rest, block, lambda_, least, upper, by_windows=False)[0]
        if np.allclose(xi, before):
            break
    return xi[np.argsort(order)]


def _unlinked_windows(block: sparse.csr_array, window: Indices) -> list[Mask]:
    """Masks that cover all windows, such that no edge joins two windows of one mask."""
    member = sparse.csr_array((np.ones(window.size), (np.arange(window.size), window)))
    links = adjacency_of(sparse.csr_array(member.T @ abs(block) @ member)).tocoo()
    reach = int(np.abs(links.row - links.col).max()) + 1
    return [window % reach == turn for turn in range(reach)]


def _require_semidefinite(gram: Matrix, component: Indices) -> None:
    from scipy.sparse.linalg import splu

    block = sparse.csr_array(submatrix(gram, component))
    shifted = with_short_indices((block + _SINGULAR * sparse.eye_array(component.size)).tocsc())
    try:
        # With pivots kept on the diagonal, their signs are those of the eigenvalues.
        lu = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        raise _indefinite(component) from None
    if (lu.U.diagonal() <= 0).any():
        raise _indefinite(component)
