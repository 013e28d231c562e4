"""Finding signals so many that each is hidden by the variance that the others add to σ.

The rounds then stop early, and often leave residual scores with too heavy a tail. A pursuit goes on
regardless of any penalty: it grows the model in stages, each taking in the best single variables
and pairs and then dropping the weakest. Once most signals are in, σ falls and they stand out. Such
a search can also fit noise, so its result counts only if its posterior probability is far higher.
"""

from math import lgamma

import numpy as np

from screenclean.adaptive.guide import Guide
from screenclean.numerics.graph import submatrix
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices, strongest
from screenclean.numerics.tableau import Model

# Of `excess`, which under noise has a mean near 0 and a standard deviation of at most 0.5.
SUSPECT, EVIDENT = 0.7, 2.0
# Fewer unrelated variables than this are no crowd.
_CROWD = 5
# Twice the log odds by which a crowd must win.
_DECISIVE = 10.0
# With so few columns, and more rows, the search can simply start from all of them.
_FEW_COLUMNS = 200
# With so few rows a crowd leaves little trace in the scores, and on so few numbers it is cheap to
# look for one anyway.
_FEW_ROWS, _FEW_NUMBERS = 250, 2**20
# A pursuit costs the cube of its size, so it adds no more than this.
_REACH = 160
_GROWTH = 1.1


def hidden_model(problem: Problem, guide: Guide, fit: Fit) -> Fit | None:
    """A model that is decisively more probable than `fit`, if a crowd of signals hides one."""
    if problem.sigma is not None or problem.df is None:
        return None
    design = problem.design
    # UPS is to screen one variable at a time, and a pursuit would find cancelling pairs for it.
    anyway = len(guide.graphlets) > 1 and problem.df <= min(_FEW_ROWS, _FEW_NUMBERS / design.p)
    if design.p <= min(_FEW_COLUMNS, problem.df - 3):
        columns = np.flatnonzero(design.lengths)
        model = _model(problem, columns, fit.support)
        _fill(model, columns.size)
    elif anyway or excess(problem, guide, fit) > SUSPECT:
        columns = _pursue(problem, guide, fit)
        model = _model(problem, columns, columns)
    else:
        return None
    best, members = log_posterior(problem, fit.support.size, fit.rss) + _DECISIVE, None
    while model.members.size > fit.support.size:
        if (score := log_posterior(problem, model.members.size, model.rss)) > best:
            best, members = score, model.members
        model.drop(int(model.losses().argmin()))
    return None if members is None else problem.fit(np.sort(columns[members]))


def log_posterior(problem: Problem, size: int, rss: float) -> float:
    """Twice the log posterior of a model: Zellner's prior at its best g, and all sizes alike."""
    df, total = problem.df, problem.yty
    assert df is not None
    assert total is not None
    prior = 2 * (lgamma(size + 1) + lgamma(problem.design.p - size + 1))
    if not size:
        return prior
    rss = float(problem.floored(rss))
    f = max((total - rss) / size / (rss / max(df - size, 1)), 1)
    return float(prior - size * np.log(f) - df * np.log((rss + (total - rss) / f) / total))


def excess(problem: Problem, guide: Guide, fit: Fit) -> float:
    """How far the largest residual χ², of single variables or of pairs, exceed those of noise."""
    z, largest = fit.scores / fit.sigma, 0.0
    for graphlets, chi in ((guide.graphlets[0], z**2), _pairs(guide, z)):
        count, size = min(len(graphlets) // 50, 100), graphlets.shape[1]
        if count < _CROWD or _tail(chi, count, chi.size, size) <= SUSPECT:
            continue
        # Correlated columns share their noise, so only the strongest of them counts.
        top = strongest(chi, 4 * count)
        top = top[np.argsort(-chi[top], kind="stable")]
        columns, places = np.unique(graphlets[top].ravel(), return_inverse=True)
        linked = submatrix(np.abs(problem.design.cross(columns, columns)), places) >= guide.delta
        linked = linked.reshape(top.size, size, top.size, size).any(axis=(1, 3))
        alone = ~np.tril(linked, -1).any(axis=1)
        if np.count_nonzero(alone) >= _CROWD:
            largest = max(largest, _tail(chi[top[alone]], count, chi.size, size))
    return largest


def _tail(chi: Floats, count: int, among: int, freedom: int) -> float:
    """The relative excess of the `count` largest χ² over their expectation, times √count."""
    from scipy.special import chdtri

    count = min(count, chi.size)
    expected = chdtri(freedom, (np.arange(count) + 0.56) / among).sum()
    return float((np.partition(chi, -count)[-count:].sum() / expected - 1) * np.sqrt(count))


def _pairs(guide: Guide, z: Floats) -> tuple[Indices, Floats]:
    """The graphlets of two nodes, and the χ² of each."""
    if len(guide.graphlets) < 2:
        return np.empty((0, 2), dtype=np.intp), np.empty(0)
    (i, j), rho = guide.graphlets[1].T, guide.pair_correlations
    return guide.graphlets[1], z[i] ** 2 + (z[j] - rho * z[i]) ** 2 / (1 - rho**2)


def _pursue(problem: Problem, guide: Guide, fit: Fit) -> Indices:
    """The support at the end of the stages."""
    assert problem.df is not None
    largest = min(int(0.4 * problem.df), fit.support.size + _REACH)
    size = max(fit.support.size, 8)
    while size < largest:
        size = min(int(size * _GROWTH) + 1, largest)
        spare = min(size, _REACH) // 2
        z = fit.scores / fit.sigma
        pairs, chi = _pairs(guide, z)
        # A pair is of interest only if it says more than its stronger node does.
        pairs = pairs[strongest(chi * (chi - (z[pairs] ** 2).max(axis=1) > 4), spare // 4 + 1)]
        singles = strongest(np.abs(z), 3 * (size + spare - fit.support.size))
        columns = np.unique(np.concatenate([fit.support, singles, pairs.ravel()]))
        model = _model(problem, columns, fit.support)
        for j in np.searchsorted(columns, pairs.ravel()):
            if model.variances[j] > 1e-3 and model.members.size < size + spare:
                model.add(j)
        _fill(model, size + spare)
        while model.members.size > size:
            model.drop(int(model.losses().argmin()))
        fit = problem.fit(np.sort(columns[model.members]))
    return fit.support


def _model(problem: Problem, columns: Indices, support: Indices) -> Model:
    gram, members = problem.design.gram(columns), np.searchsorted(columns, support)
    return Model(gram, problem.scores[columns], members, problem.yty or 0.0)


def _fill(model: Model, size: int) -> None:
    """Add the best columns up to `size`, but none that the model all but spans."""
    while model.members.size < size and (gains := model.gains() * (model.variances > 1e-6)).any():
        model.add(int(gains.argmax()))
