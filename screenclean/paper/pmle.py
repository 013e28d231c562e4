"""The penalised MLE of small problems, exactly, by branch and bound.

The objective is ½ξ'Gξ − y'ξ + ½λ²‖ξ‖₀, and each entry is 0, at least u, or at most −u. Once those
signs are chosen the problem is convex, so the search is over signs, one coordinate a level.

A branch holds a Gaussian: the minimiser μ and the inverse Hessian S of the undecided coordinates,
at first G⁻¹y and G⁻¹. Moving coordinate j to a costs (μ_j − a)² / 2S_jj and shifts μ along S_j.
For a = 0 that is exact, and S is conditioned on it. For a sign, a is the nearest allowed value and
S stays: this is one step of dual ascent, so the cost is a lower bound. The undecided coordinates
are charged too. Since S ⪯ diag(Σ_j |S_ij|), each must pay at least what it would pay alone with
that larger variance.

Sizes may also have an upper bound, so that a sign confines ξ_j to an interval [l, h]. There
t(ξ_j − l)(ξ_j − h) ≤ 0 for all t ≥ 0, so adding it to the objective gives a lower bound too, and a
tighter one. At the best t the move and its cost are as above, and S takes a share
|μ_j − a| / (|μ_j − a| + (h − l)/2) of the conditioning: none for a half-line, and all for a point.

The search is breadth first, over all problems at once, and keeps a limited number of branches. The
answer is exact if every branch cut for lack of room had a bound above it; if not, the search is
repeated with more room. The last pass has the whole work budget, or gives up.
"""

import numpy as np

from screenclean.numerics.stacks import Floats, Indices, Mask, ranks, slices

# The numbers that the branches of one problem may hold, summed over the levels.
WORK_BUDGET = 2**27
# The same for one level, which bounds the memory.
_LEVEL_BUDGET = 2**23
# The most branches that each pass keeps, and its share of the budget.
_PASSES = ((3, 1 / 16), (48, 1 / 16), (1024, 1 / 8), (WORK_BUDGET, 1))
_SIGNS = np.array([0, 1, -1], dtype=np.int8)


def best_single(
    variance: Floats, centre: Floats, penalty: float, least: float, upper: float = np.inf
) -> Floats:
    """The least cost of one coordinate: of moving it to 0, or to an allowed size at a penalty."""
    gap = np.maximum(least - np.abs(centre), 0)
    if upper < np.inf:
        gap = np.maximum(gap, np.abs(centre) - upper)
    return np.minimum(centre**2, gap**2 + 2 * penalty * variance) / (2 * variance)


def solve(
    blocks: Floats, y: Floats, lambda_: float, least: float, upper: float = np.inf
) -> tuple[Floats, Mask]:
    """The minimisers for (m, k, k) positive definite `blocks`, and which are proved exact."""
    m, k = y.shape
    penalty = lambda_**2 / 2
    if k == 1:
        xi = np.copysign(np.minimum(np.maximum(np.abs(y) / blocks[:, 0], least), upper), y)
        xi[~_improves(objective(blocks, y, xi, penalty), np.zeros(m))] = 0
        return xi, np.ones(m, dtype=bool)
    best, value, exact = np.zeros((m, k)), np.zeros(m), np.zeros(m, dtype=bool)
    for width, share in _PASSES:
        open_ = np.flatnonzero(~exact)
        for part in slices(open_.size, min(width, 3 ** min(k, 20)) * k * k, 2**19):
            at = open_[part]
            search = _Search(blocks[at], y[at], penalty, least, upper, best[at], value[at])
            exact[at] = search.run(width, share)
            best[at], value[at] = search.best, search.value
    return best, exact


class _Search:
    """One pass over a batch of problems, which improves `best` and its objective `value`."""

    def __init__(
        self,
        blocks: Floats,
        y: Floats,
        penalty: float,
        least: float,
        upper: float,
        best: Floats,
        value: Floats,
    ) -> None:
        self.blocks, self.y, self.penalty = blocks, y, penalty
        self.least, self.upper = least, upper
        self.best, self.value = best, value
        self.inverse = np.linalg.inv(blocks).astype(float, copy=False)
        self.centre = np.einsum("mij,mj->mi", self.inverse, y)
        # Bounds are differences of numbers as large as the unconstrained minimum, so they start
        # a rounding error below it.
        self.floor = -(0.5 + 1e-9) * np.abs(np.einsum("mi,mi->m", self.centre, y))

    def run(self, width: int, share: float) -> Mask:
        """Search with at most `width` branches a problem; return which problems are settled."""
        m, k = self.y.shape
        spread, centre = self.inverse.transpose(1, 2, 0), self.centre.T
        owner, cost, signs = np.arange(m), self.floor, np.zeros((k, m), dtype=np.int8)
        lowest_cut = np.full(m, np.inf)
        for level in range(k):
            variance, moves = spread[0, 0], self._moves(centre[0])
            costs = cost + moves**2 / (2 * variance)
            costs[1:] += self.penalty
            state, parent = np.nonzero(costs < self.value[owner])
            cost, owner, variance = costs[state, parent], owner[parent], variance[parent]
            column = spread[0, 1:].take(parent, axis=1)
            move = moves[state, parent]
            centre = centre[1:].take(parent, axis=1) + column * (move / variance)
            spread = spread[1:, 1:].take(parent, axis=2)
            self._condition(spread, column, variance, move, int(np.searchsorted(state, 1)))
            widened = np.abs(spread).sum(axis=1)
            alone = best_single(widened, centre, self.penalty, self.least, self.upper)
            bound = cost + alone.sum(axis=0)

            keep = np.flatnonzero(bound < self.value[owner])
            room = min(share * WORK_BUDGET / k, _LEVEL_BUDGET) // ((k - level) ** 2 + 4 * k)
            room = min(width, max(room, 1))
            if keep.size > room:
                fits = ranks(owner[keep], bound[keep]) < room
                np.minimum.at(lowest_cut, owner[keep[~fits]], bound[keep[~fits]])
                if share == 1:
                    fits &= lowest_cut[owner[keep]] == np.inf
                keep = keep[fits]
            if not keep.size:
                return lowest_cut >= self.value
            spread, centre = spread.take(keep, axis=2), centre.take(keep, axis=1)
            owner, cost, signs = owner[keep], cost[keep], signs.take(parent[keep], axis=1)
            signs[level] = _SIGNS[state[keep]]
        self._finish(owner, cost, signs.T)
        return lowest_cut >= self.value

    def _moves(self, here: Floats) -> Floats:
        """The steps to 0, to the nearest allowed positive value, and to the nearest negative."""
        up, down = np.maximum(self.least - here, 0), np.minimum(-self.least - here, 0)
        if self.upper < np.inf:
            up, down = np.minimum(up, self.upper - here), np.maximum(down, -self.upper - here)
        return np.stack([-here, up, down])

    def _condition(
        self, spread: Floats, column: Floats, variance: Floats, move: Floats, zeros: int
    ) -> None:
        """Update S in place for the branches, of which the first `zeros` set the entry to 0."""
        if self.upper == np.inf:
            column, variance, spread = column[:, :zeros], variance[:zeros], spread[:, :, :zeros]
            spread -= column[:, None] * (column / variance)
            return
        share = np.ones(move.size)
        if self.upper > self.least:
            distance = np.abs(move[zeros:])
            share[zeros:] = distance / (distance + (self.upper - self.least) / 2)
        spread -= column[:, None] * (column * (share / variance))

    def _finish(self, owner: Indices, bound: Floats, signs: np.ndarray) -> None:
        """Solve the leaves, the most promising first, so that they rule out the others."""
        order = np.argsort(bound, kind="stable")
        for part in slices(order.size, signs.shape[1] ** 2, 2**17):
            leaves = order[part][bound[order[part]] < self.value[owner[order[part]]]]
            if not leaves.size:
                continue
            whose = owner[leaves]
            blocks, y = self.blocks[whose], self.y[whose]
            xi = _with_signs(blocks, y, signs[leaves], self.least, self.upper)
            values = objective(blocks, y, xi, self.penalty)
            wins = (ranks(whose, values) == 0) & _improves(values, self.value[whose])
            self.best[whose[wins]], self.value[whose[wins]] = xi[wins], values[wins]


def objective(blocks: Floats, y: Floats, xi: Floats, penalty: float) -> Floats:
    """½ξ'Gξ − y'ξ + penalty·‖ξ‖₀ for each problem."""
    fit = np.einsum("mi,mi->m", xi, np.einsum("mij,mj->mi", blocks, xi) / 2 - y)
    return fit + penalty * (xi != 0).sum(axis=1)


def _improves(new: Floats, old: Floats) -> Mask:
    """Whether `new` is lower by more than rounding, so that zero wins its ties."""
    return new < old - 1e-13


def _with_signs(blocks: Floats, y: Floats, signs: np.ndarray, least: float, upper: float) -> Floats:
    """The minimisers with these signs and sizes from `least` to `upper`, by principal pivoting."""
    if least == upper:
        return signs * least + 0.0
    m, k = y.shape
    xi, free, todo = np.zeros((m, k)), signs != 0, np.arange(m)
    # Whether an entry, once it is held, is at the upper end.
    high = np.zeros((m, k), dtype=bool)
    for step in range(20 * k):
        g, s, loose = blocks[todo], signs[todo], free[todo]
        held = s * (np.where(high[todo], upper, least) if upper < np.inf else least)
        system = np.where(loose[:, :, None], g, np.eye(k))
        solution = np.linalg.solve(system, np.where(loose, y[todo], held)[:, :, None])[:, :, 0]
        xi[todo] = x = np.where(loose, solution, held)
        slope = np.einsum("mij,mj->mi", g, x) - y[todo]
        slack = np.where(loose, s * x - least, s * slope)
        if upper < np.inf:
            high[todo] = at_top = np.where(loose, s * x > upper, high[todo])
            slack = np.where(at_top, np.where(loose, upper - s * x, -slack), slack)
        wrong = slack < -1e-11
        if step > 5:
            # Changing all at once is quick but can cycle; changing only the first cannot.
            wrong &= np.cumsum(wrong, axis=1) == 1
        free[todo] ^= wrong
        todo = todo[wrong.any(axis=1)]
        if not todo.size:
            break
    return signs * np.minimum(np.maximum(signs * xi, least), upper) + 0.0
