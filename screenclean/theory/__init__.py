"""The asymptotic theory of Jin, Zhang and Zhang (2014): error rates and phase diagrams.

Of p variables, p^(1 − ϑ) are signals, none weaker than σ√(2 r log p). An exponent ρ says that
p^(1 − ρ) selection errors are expected as p grows, up to powers of log p. So ρ = ϑ means that
most signals are lost, and ρ > 1 that all are recovered.

Examples
--------
>>> from screenclean import theory
>>> [round(theory.block_exponent(m, 0.3, 9, 0.8), 2) for m in ("gs", "ss", "lasso")]
[1.2, 0.9, 0.6]
"""

from screenclean.theory.corollaries import CorollaryConditions, corollary_conditions
from screenclean.theory.exponents import block_exponent, universal_bound, universal_exponent
from screenclean.theory.local import hamming_lower_bound, least_favorable_graph, local_exponents
from screenclean.theory.phases import exact_recovery_boundary, recovery_region
from screenclean.theory.planning import RequiredStrength, required_strength

__all__ = [
    "CorollaryConditions",
    "RequiredStrength",
    "block_exponent",
    "corollary_conditions",
    "exact_recovery_boundary",
    "hamming_lower_bound",
    "least_favorable_graph",
    "local_exponents",
    "recovery_region",
    "required_strength",
    "universal_bound",
    "universal_exponent",
]
