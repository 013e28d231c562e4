"""Slow and plain versions of the algorithms, which share no code with the package."""

from functools import cache
from itertools import combinations, product

import numpy as np
from scipy.optimize import lsq_linear, nnls


def connected_sets(adjacency, size):
    def connected(nodes):
        reached = {nodes[0]}
        for _ in nodes:
            reached |= {j for j in nodes if any(adjacency[i, j] for i in reached)}
        return len(reached) == size

    return [list(nodes) for nodes in combinations(range(len(adjacency)), size) if connected(nodes)]


def minimise_with_signs(gram, y, signs, least, upper=np.inf):
    """The minimiser of ½ξ'Gξ − y'ξ with least ≤ signs * ξ ≤ upper, as bounded least squares."""
    if least == upper:
        return signs * least
    root = np.linalg.cholesky(gram).T
    target = np.linalg.solve(root.T, y) - root @ (least * signs)
    if upper < np.inf:
        return signs * (
            least + lsq_linear(root * signs, target, (0, upper - least), "bvls", 1e-13).x
        )
    return signs * (least + nnls(root * signs, target)[0])


def omega(block):
    signs = map(np.array, product((1, -1), repeat=len(block)))
    points = (minimise_with_signs(block, np.zeros(len(block)), s, 1) for s in signs)
    return min(xi @ block @ xi for xi in points)


def objective(gram, y, lambda_, xi):
    return xi @ gram @ xi / 2 - y @ xi + lambda_**2 / 2 * np.count_nonzero(xi)


def pmle(gram, y, lambda_, least, upper=np.inf):
    best = np.zeros(len(y))
    for signs in map(np.array, product((0, 1, -1), repeat=len(y))):
        if (on := np.flatnonzero(signs)).size:
            xi = np.zeros(len(y))
            xi[on] = minimise_with_signs(gram[np.ix_(on, on)], y[on], signs[on], least, upper)
            best = min(best, xi, key=lambda point: objective(gram, y, lambda_, point))
    return best


def largest_q(c, d, vartheta, q0):
    if d % 2 and c > vartheta * (d + np.sqrt(d * d - 1)):
        return (c**0.5 - ((vartheta + c) ** 2 / (4 * c) - (d + 1) * vartheta / 2) ** 0.5) ** 2
    if not d % 2 and c > 2 * d * vartheta:
        return (c**0.5 - (c / 4 - d * vartheta / 2) ** 0.5) ** 2
    return max(q0, d * vartheta)


def conservative_q(c, d, vartheta, q0):
    if d % 2 and c > vartheta * (d + np.sqrt(d * d - 1)):
        return ((c + vartheta) / (2 * c)) ** 2 * c
    if not d % 2 and c >= 2 * d * vartheta:
        return c / 4
    return max(q0, d * vartheta)


def likelihood_screening(X, Y, nm, vartheta, tau, a, scale=1):
    """The paper's screening for bounded strengths, from the residuals of the rows."""
    gram, y = (X.T @ X).round(12), X.T @ Y

    @cache
    def h(nodes):
        nodes = list(nodes)
        xi = pmle(gram[np.ix_(nodes, nodes)], y[nodes], 0, tau, a * tau)
        penalty = scale * vartheta * np.log(len(y)) * len(nodes)
        return np.sum((Y - X[:, nodes] @ xi) ** 2) / 2 + penalty

    kept = set()
    for size in range(1, nm + 1):
        for nodes in connected_sets(gram != 0, size):
            if h(tuple(j for j in nodes if j in kept)) > h(tuple(nodes)):
                kept |= set(nodes)
    return sorted(kept)


def paper_screening(gram, y, nm, vartheta, r, q=None, q0=0.1):
    """The paper's screening, with the survivors updated after every test."""

    def energy(nodes):
        return y[nodes] @ np.linalg.solve(gram[np.ix_(nodes, nodes)], y[nodes]) if nodes else 0

    kept = set()
    for size in range(1, nm + 1):
        for nodes in connected_sets(gram != 0, size):
            old, new = [j for j in nodes if j in kept], [j for j in nodes if j not in kept]
            if new:
                inverse = np.linalg.inv(gram[np.ix_(new + old, new + old)])
                information = np.linalg.inv(inverse[: len(new), : len(new)])
                formula = {None: largest_q, "conservative": conservative_q}.get(q)
                level = formula(omega(information) * r, len(new), vartheta, q0) if formula else q
                if energy(nodes) - energy(old) > 2 * level * np.log(len(y)):
                    kept |= set(new)
    return sorted(kept)
