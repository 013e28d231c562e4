"""The few variables of a study on which a noise model is worth fitting, in groups.

Matching pursuit finds the leads: it takes the largest score, removes its share from all others,
and repeats while a notable one is left. Unlike a search by least squares it needs no inverse, so
errors in the correlations cannot blow it up. Each lead brings the variables that could stand in
for it, and its closest neighbours, which bear witness for or against its score.
"""

import numpy as np
from scipy import sparse

from screenclean.adaptive.model.guide import Guide, pair_chi_square
from screenclean.adaptive.model.prior import penalty
from screenclean.adaptive.panels import tuning
from screenclean.adaptive.panels.mismatch import Evidence, Noise, fit_noise, related
from screenclean.numerics.graph import entry_rows
from screenclean.numerics.problem import Design, Problem
from screenclean.numerics.stacks import Floats, Indices, strongest


def fit_regions(
    problem: Problem, design: Design, guide: Guide, shares: Floats, rows: float
) -> tuple[list[tuple[Indices, Noise]], sparse.csr_array, Floats]:
    """The columns and the noise of each region, and the Gram matrix and scores that they leave.

    `design` lacks the correlations that would be noise in a panel. `shares` are the sample sizes
    of the scores over the usual one, and `rows` those of the panel, or infinite.
    """
    # A score from a smaller sample was scaled up, and is notable only by its own measure.
    z, variances = problem.scores / problem.null_sigma, 1 / np.minimum(shares, 1)
    survey = _Survey(design, guide, z, variances, rows)
    df = problem.df if problem.sigma is None and problem.df else np.inf
    background, bar = survey.background(), penalty(design.p, tuning.SIGNALS, None)
    # Outside the regions no score is notable, and each variable stands alone with what is left.
    alone = (design.lengths > 0) / survey.variances / (1 + background)
    scores, regions, grams = survey.left * alone, [], []
    for first in np.unique(survey.labels[survey.labels >= 0]):
        columns = np.flatnonzero(survey.labels == first)
        R, coef = design.cross(columns, columns), survey.coef[columns]
        lonely = (coef != 0) & (survey.crowds[columns] < tuning.LONELY)
        # Of two nested samples, the smaller has this much noise of its own.
        z, known = survey.left[columns] + R @ coef, np.abs(1 / shares[columns] - 1)
        noise = fit_noise(Evidence(R, z, df, rows, lonely, known, background), bar)
        gram, scores[columns] = noise.regression()
        alone[columns] = 0
        regions.append((columns, noise))
        grams.append(gram)
    order = np.concatenate([*(columns for columns, _ in regions), np.arange(design.p)])
    blocks = sparse.coo_array(sparse.block_diag([*grams, sparse.diags_array(alone)]))
    places = (order[blocks.row], order[blocks.col])
    return regions, sparse.csr_array((blocks.data, places), (design.p, design.p)), scores


class _Survey:
    """The effects `coef` of the leads, and what they have `left` of all the scores.

    That is expected to have `variances`: those given, and more for a panel of so many `rows`.
    `crowds` are the leads' sums of squared correlations. `labels` name each column's region.
    """

    def __init__(
        self, design: Design, guide: Guide, z: Floats, variances: Floats, rows: float
    ) -> None:
        self.design, self.rows, self.variances = design, rows, variances.copy()
        self.left, self.coef = z.copy(), np.zeros(z.size)
        self.labels, self.crowds = np.full(z.size, -1), np.zeros(z.size)
        # A lead needs far less than a selection takes.
        self._free, self._bar = design.lengths > 0, max(2 * np.log(z.size) - 2, 7)
        while (squares := self._free * self.left**2 / self.variances).max() > self._bar:
            self._take(int(squares.round(9).argmax()), 2 * np.abs(z).max())
        for lead in _cancelling(guide, self._free * self.left / self.variances**0.5, self._bar):
            self._take(lead, np.inf)

    def background(self) -> float:
        """The variance that countless small effects add to every score, at the least.

        It is measured without the neighbours of the leads, which have errors of their own, and
        without the leads that stand out from it.
        """
        if not (leads := self.coef != 0).any():
            return 0.0
        quiet = leads | (self._free & (self.labels < 0))
        squares = (np.where(leads, self.coef, self.left) ** 2 / self.variances)[quiet]
        variance = 1.0
        for _ in range(5):
            variance = squares[squares < self._bar * variance].sum() / squares.size
        error = np.sqrt(2 * self.crowds[leads].mean() / squares.size)
        return max(float(variance * (1 - error)) - 1, 0)

    def _take(self, lead: int, largest: float) -> None:
        """Give a lead and its neighbours a region, and take its share out of all scores."""
        r, left, labels = self.design.times(np.array([lead]), np.ones(1)), self.left, self.labels
        near = np.flatnonzero(np.abs(r) >= related(self.rows))
        near = near[np.argsort(-np.abs(r[near]).round(9), kind="stable")]
        squares = left[near] ** 2
        rival = squares > max(left[lead] ** 2 - tuning.RIVAL, left[lead] ** 2 / 3)
        rival &= np.abs(r[near]) >= tuning.CLOSE
        rivals = near[strongest(squares * rival, tuning.MOST_RIVALS)]
        # Most weak leads are errors, and there may be many.
        part = 1 if left[lead] ** 2 > 3 * self._bar * self.variances[lead] else 3
        chosen = np.r_[lead, rivals, near[~rival][: tuning.WITNESSES // part]]
        # It joins the region of its closest neighbour that has one, unless that is full.
        closeness = np.abs(r) * (labels >= 0)
        label = labels[closeness.argmax()]
        if not closeness.any() or np.count_nonzero(labels == label) > tuning.LARGEST_REGION:
            label = labels[lead] = lead
        labels[chosen[labels[chosen] < 0]] = label
        self.crowds[lead], self._free[lead] = r[near] @ r[near], False
        # With an indefinite matrix the residual could grow from one lead to the next.
        self.coef[lead] = np.clip(left[lead], -largest, largest)
        left -= r * self.coef[lead]
        self.variances += self.coef[lead] ** 2 * np.maximum(1 - r**2, 0) * (r != 0) / self.rows


def _cancelling(guide: Guide, z: Floats, bar: float) -> list[int]:
    """The members of the graph's pairs that are notable only together."""
    i, j, rho = entry_rows(guide.links), guide.links.indices, guide.links.data
    i, j, rho = (values[(np.abs(rho) < tuning.TWINS) & (z[i] != 0)] for values in (i, j, rho))
    return np.unique(i[pair_chi_square(z[i], z[j], rho) > 2 * bar]).tolist()
