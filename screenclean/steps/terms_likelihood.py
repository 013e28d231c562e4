"""What the expansion of a likelihood gets wrong about a whole term.

It overstates a level that a few early or rare events carry, and understates one whose estimate is
nearly infinite. So a term's prior weight is multiplied by the ratio of its true gain to the
expansion's, both at their best under the model's ridge.
"""

import numpy as np

from screenclean.families.model import Model
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices, strongest
from screenclean.terms.fits import MOST_INVERTED, TermFit
from screenclean.terms.spans import Spans, ridge_basis

# Besides the model's own, so many terms are checked, if their log Bayes factors are above this.
_MOST_CHECKED, _SUSPECT = 20, -1.0
# A larger correction of a log weight could not matter.
_MOST_LOG = 40.0


def term_factors(model: Model, problem: Problem, support: Indices, spans: Spans) -> Floats:
    """The factor for each term's weight, for the expansion `problem` around the fit `support`."""
    terms, owners = spans.terms, spans.terms.owner[support]
    fit, promise = TermFit(problem, spans, owners.tolist()), np.zeros(len(terms.names))
    for term, log in fit.log_factors(spans.wide.tolist()).items():
        promise[term] = max(log - _SUSPECT, 0)

    def excess(columns: Indices) -> float:
        """The log posterior at its mode, less the expansion's, but for a constant."""
        true, ridge = model.fit(columns), model.ridges[1]
        basis = ridge_basis(model.design, terms, columns)
        basis *= (problem.design.lengths * model.design.weights)[columns, None]
        scores, own = basis.T @ problem.scores[columns], true.coef[model.start.size :]
        curvature = basis.T @ problem.design.gram(columns) @ basis + ridge * np.eye(columns.size)
        return (
            true.value - float(ridge * own @ own + scores @ np.linalg.solve(curvature, scores)) / 2
        )

    logs = np.zeros(promise.size)
    for term in [*terms.uppermost(owners), *strongest(promise.round(6), _MOST_CHECKED).tolist()]:
        reach = terms.reach(term)
        larger = np.union1d(support, reach[model.design.lengths[reach] > 0])
        larger = larger if term not in owners else support
        if larger.size <= MOST_INVERTED:
            logs[term] = excess(larger) - excess(larger[terms.owner[larger] != term])
    return np.exp(logs.clip(-_MOST_LOG, _MOST_LOG))
