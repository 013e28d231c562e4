"""What a fit says of each term."""

from collections.abc import Hashable
from typing import NamedTuple

from screenclean.numerics.stacks import Floats, Indices, Mask


class TermTable(NamedTuple):
    """`owner` goes with the columns, the others with all terms, and from `support` on with that.

    A term is `implied` if it is there only because an interaction lies over it. `chi_square` is
    what the fit would lose without it, in units of σ², before the terms over it are fitted. Its
    score is the z-value that is as far out as its χ² when it is fitted alone.
    """

    names: tuple[Hashable, ...]
    owner: Indices
    df: Indices
    pip: Floats
    scores: Floats
    support: Indices
    implied: Mask
    probability: Floats
    chi_square: Floats
    stand_ins: dict[int, Indices]
