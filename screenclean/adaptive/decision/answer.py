"""What a method finds, for columns of unit length."""

from typing import Any, NamedTuple

import numpy as np

from screenclean.adaptive.decision.findings import Finding
from screenclean.adaptive.sampler.record import Draws
from screenclean.numerics.problem import Fit
from screenclean.numerics.stacks import Floats, Indices


class Answer(NamedTuple):
    """`coef`, `std_error` and `probability` go with `support`, and the other arrays with all p.

    `z` goes with `support` too. It is the refit's, whose coefficients are not `coef` in the
    published methods.

    `scores` is each column's z when it is fitted alone, and `beyond` the number of signals that
    are expected besides the selected ones. `misfits` are the variables whose scores contradict
    their correlations. The summary shows `cautions` above its table, and `notes` below it.
    `constants` and `mean_constants` are the intercept and then the covariates' coefficients, in
    the user's units, where least squares does not give them.
    """

    support: Indices
    coef: Floats
    std_error: Floats
    z: Floats
    probability: Floats
    stand_ins: dict[int, Indices]
    pip: Floats
    mean_coef: Floats
    scores: Floats
    survivors: Indices
    sigma: float
    sp: float
    tau: float
    n_iter: int
    settled: bool
    beyond: float | None = None
    misfits: Indices = np.empty(0, dtype=np.intp)
    cautions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    constants: Floats | None = None
    mean_constants: Floats | None = None
    # What the default method chose from, and the models that it drew.
    findings: tuple[Finding, ...] = ()
    draws: Draws | None = None
    # The table of terms, if whole terms were selected.
    terms: Any = None

    def with_fit(self, fit: Fit) -> "Answer":
        """The same findings, with the figures of a least-squares fit."""
        errors = fit.sigma * np.sqrt(fit.variances)
        return self._replace(
            support=fit.support, coef=fit.coef, std_error=errors, z=fit.z, sigma=fit.sigma
        )
