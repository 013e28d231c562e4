"""The paper's loss for variable selection."""

import numpy as np
from numpy.typing import ArrayLike

from screenclean.numerics.numbers import vector


def hamming(estimate: ArrayLike, truth: ArrayLike) -> int:
    """Count the positions at which two coefficient vectors differ in sign (−, 0 or +).

    A missed signal, a false selection and a wrong sign each count once.

    Parameters
    ----------
    estimate, truth : array of shape (p,)
        Coefficients, such as ``GS(X, y).coef``, compared position by position.

    Returns
    -------
    int

    Examples
    --------
    >>> hamming([5.2, 0, -1, 3], [6, 6, 6, 0])
    3
    """
    estimate, truth = vector("estimate", estimate), vector("truth", truth)
    if estimate.size != truth.size:
        raise ValueError(
            f"estimate has {estimate.size} entries and truth has {truth.size}. Pass two whole "
            "coefficient vectors, not the positions of the selected variables."
        )
    return int(np.count_nonzero(np.sign(estimate) != np.sign(truth)))
