"""The models of Jin, Zhang and Zhang (2014): correlation matrices, designs, signals, responses.

Whatever is random takes `rng`: a NumPy Generator, a seed, or None for fresh entropy.

Examples
--------
>>> import numpy as np
>>> from screenclean import simulate
>>> rng = np.random.default_rng(0)
>>> X = simulate.random_design(simulate.tridiagonal_correlation(500), n=400, rng=rng)
>>> beta = simulate.rare_weak_signal(500, vartheta=0.5, tau=6, rng=rng)
>>> y = simulate.response(X, beta, rng=rng)
>>> X.shape, y.shape
((400, 500), (400,))
"""

from screenclean.simulate.correlations import (
    banded_correlation,
    block_correlation,
    four_block_correlation,
    pentadiagonal_correlation,
    random_correlation,
    tridiagonal_correlation,
)
from screenclean.simulate.designs import fixed_design, random_design
from screenclean.simulate.loss import hamming
from screenclean.simulate.networks import gene_network
from screenclean.simulate.responses import nonlinear_response, response
from screenclean.simulate.signals import (
    clustered_signal,
    observed_columns,
    rare_weak_signal,
    signal_strength,
)

__all__ = [
    "banded_correlation",
    "block_correlation",
    "clustered_signal",
    "fixed_design",
    "four_block_correlation",
    "gene_network",
    "hamming",
    "nonlinear_response",
    "observed_columns",
    "pentadiagonal_correlation",
    "random_correlation",
    "random_design",
    "rare_weak_signal",
    "response",
    "signal_strength",
    "tridiagonal_correlation",
]
