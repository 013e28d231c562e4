"""Slow and plain versions of the algorithms, which share no code with the package."""

from itertools import combinations, product

import numpy as np
from scipy.optimize import nnls


def connected_sets(adjacency, size):
    def connected(nodes):
        reached = {nodes[0]}
        for _ in nodes:
            reached |= {j for j in nodes if any(adjacency[i, j] for i in reached)}
        return len(reached) == size

    return [list(nodes) for nodes in combinations(range(len(adjacency)), size) if connected(nodes)]


def minimise_with_signs(gram, y, signs, least):
    """The minimiser of ½ξ'Gξ − y'ξ with signs * ξ ≥ least, as non-negative least squares."""
    root = np.linalg.cholesky(gram).T
    target = np.linalg.solve(root.T, y) - root @ (least * signs)
    return signs * (least + nnls(root * signs, target)[0])


def omega(block):
    signs = map(np.array, product((1, -1), repeat=len(block)))
    points = (minimise_with_signs(block, np.zeros(len(block)), s, 1) for s in signs)
    return min(xi @ block @ xi for xi in points)


def objective(gram, y, lambda_, xi):
    return xi @ gram @ xi / 2 - y @ xi + lambda_**2 / 2 * np.count_nonzero(xi)


def pmle(gram, y, lambda_, least):
    best = np.zeros(len(y))
    for signs in map(np.array, product((0, 1, -1), repeat=len(y))):
        if (on := np.flatnonzero(signs)).size:
            xi = np.zeros(len(y))
            xi[on] = minimise_with_signs(gram[np.ix_(on, on)], y[on], signs[on], least)
            best = min(best, xi, key=lambda point: objective(gram, y, lambda_, point))
    return best


def largest_q(c, d, vartheta, q0):
    if d % 2 and c > vartheta * (d + np.sqrt(d * d - 1)):
        return (c**0.5 - ((vartheta + c) ** 2 / (4 * c) - (d + 1) * vartheta / 2) ** 0.5) ** 2
    if not d % 2 and c > 2 * d * vartheta:
        return (c**0.5 - (c / 4 - d * vartheta / 2) ** 0.5) ** 2
    return max(q0, d * vartheta)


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
                level = q or largest_q(omega(information) * r, len(new), vartheta, q0)
                if energy(nodes) - energy(old) > 2 * level * np.log(len(y)):
                    kept |= set(new)
    return sorted(kept)
