"""The lasso at the penalty that makes the fewest errors, chosen knowing the truth."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean._optional import require
from screenclean.experiments.draws import Sample
from screenclean.simulate import hamming

# glmnet's grid when p > n, as shares of the least penalty that selects nothing.
PENALTIES = np.geomspace(1, 0.01, 100)
# Of the duality gap, relative to y'y. The default of 1e-4 leaves small coefficients undecided.
_TOLERANCE = 1e-8


def best_lasso(sample: Sample) -> NDArray[np.float64]:
    """The solution on the path with the least Hamming distance from the truth.

    The path is left once its false selections alone outnumber the least errors so far, since
    smaller penalties add more of them.
    """
    best = np.zeros_like(sample.beta)
    least = hamming(best, sample.beta)
    for coef in lasso_path(sample.gram, sample.y_tilde, sample.y):
        errors = hamming(coef, sample.beta)
        if errors < least:
            best, least = coef, errors
        if least == 0 or np.count_nonzero(coef[sample.beta == 0]) > least:
            break
    return best


def lasso_path(
    gram: Any, y_tilde: NDArray[np.float64], y: NDArray[np.float64]
) -> Iterator[NDArray[np.float64]]:
    """Minimisers of ½‖y − Xβ‖² + λ‖β‖₁ along `PENALTIES`.

    scikit-learn solves for a working set of variables, which grows until no other one violates
    the optimality conditions. Only those rows of X'X are ever read.
    """
    solve = require("sklearn.linear_model", "reproduce").lasso_path
    coef, slope = np.zeros_like(y_tilde), y_tilde
    working = np.empty(0, dtype=np.intp)
    rows = gram[working]
    for penalty in PENALTIES * np.abs(y_tilde).max():
        joining = np.setdiff1d(np.flatnonzero(np.abs(slope) >= penalty), working)
        while True:
            if joining.size:
                working = np.concatenate([working, joining])
                rows = gram[working]
                block = rows[:, working]
                block = np.ascontiguousarray(block.toarray() if sparse.issparse(block) else block)
            # Given the Gram matrix, the solver reads only the shape of X.
            _, solutions, _ = solve(
                np.broadcast_to(0.0, (y.size, working.size)),
                y,
                alphas=[penalty / y.size],
                precompute=block,
                Xy=y_tilde[working],
                coef_init=coef[working],
                tol=_TOLERANCE,
                check_input=False,
            )
            coef[working] = solutions[:, 0]
            slope = y_tilde - rows.T @ coef[working]
            joining = np.setdiff1d(np.flatnonzero(np.abs(slope) > penalty), working)
            if not joining.size:
                break
        yield coef.copy()
