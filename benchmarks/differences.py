"""Evidence on where our experiments differ from the paper's: ``python -m benchmarks.differences``.

The draws are those of ``screenclean reproduce``.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import screenclean as sc
from benchmarks.accuracy.scoring import mean_and_error
from benchmarks.accuracy.tables import estimate
from benchmarks.report import table
from screenclean.experiments.draws import Draw, Sample
from screenclean.experiments.lasso import lasso_path
from screenclean.experiments.settings import PAPER_DRAWS, PAPER_P, Model

_ROUNDS = (1, 2, 3, 4, 5)
_ITERATED = {
    "3: ϑ = 0.35, τ = 6, unequal": Model("tridiagonal", 0.35, tau=6),
    "6b: η = 0.1": Model("pentadiagonal", 0.35, r=3, missing=0.1),
}
_LASSO = {
    f"3: ϑ = {model.vartheta}, τ = {model.tau}, {model.strengths}": model
    for model in (
        Model("tridiagonal", 0.35, 8, strengths="equal"),
        Model("tridiagonal", 0.35, 10),
        Model("tridiagonal", 0.5, 6, strengths="equal"),
        Model("tridiagonal", 0.5, 8, strengths="equal"),
    )
}
# The best penalty of these cells is among the first this many.
_PENALTIES = 50


def _ratio(coef: NDArray[np.float64], sample: Sample) -> float:
    return sc.hamming(coef, sample.beta) / np.count_nonzero(sample.beta)


def _by_round(model: Model, sample: Sample) -> Iterator[tuple[str, list[float]]]:
    """The errors of IterGS after each round, from ScreenClean's start and from the paper's."""
    gram, bias = sc.ThresholdGram(sample.gram)
    gram, tau = sparse.csr_array(gram), model.strength(PAPER_P)
    fixed = sample.y_tilde, gram, bias, sc.FindAllCG(gram, 3), PAPER_P ** (1 - model.vartheta), tau
    signs = np.sign(sample.y_tilde) * (np.abs(sample.y_tilde) > tau)
    for name, start in (("±τ", tau * signs), ("±1", signs)):
        runs = (sc.IterGS(*fixed, 3, max_iter=k, beta_initial=start) for k in _ROUNDS)
        yield name, [_ratio(run.estimate, sample) for run in runs]


def _cells(values: NDArray[np.float64]) -> list[str]:
    return [estimate(*mean_and_error(column), 4) for column in values.T]


def main() -> None:
    """Print the errors by round, and those of the lasso by how its penalty is chosen."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.differences", description=__doc__)
    parser.add_argument("--draws", type=int, default=PAPER_DRAWS, help="default: %(default)s")
    rounds, paths = defaultdict(list), defaultdict(list)
    for number in range(parser.parse_args().draws):
        draw = Draw(PAPER_P, 0, number)
        designs = {omega: draw.design(omega, False) for omega in ("tridiagonal", "pentadiagonal")}
        for cell, model in _ITERATED.items():
            for start, errors in _by_round(model, draw.sample(model, *designs[model.omega])):
                rounds[cell, start].append(errors)
        for cell, model in _LASSO.items():
            sample = draw.sample(model, *designs[model.omega])
            path = islice(lasso_path(sample.gram, sample.y_tilde, sample.y), _PENALTIES)
            paths[cell].append([_ratio(coef, sample) for coef in path])

    rows = [[*key, *_cells(np.array(errors))] for key, errors in rounds.items()]
    print(table(["Experiment", "Start", *(f"{k} round{'s' * (k > 1)}" for k in _ROUNDS)], rows))
    rows = []
    for cell, runs in paths.items():
        grid = np.array(runs)
        choices = grid.min(axis=1), grid[:, ::5].min(axis=1), grid[:, grid.mean(axis=0).argmin()]
        rows.append([cell, *_cells(np.column_stack(choices))])
    header = ["Experiment", "Best for each draw", "Of every fifth penalty", "One for all draws"]
    print(table(header, rows))


if __name__ == "__main__":
    main()
