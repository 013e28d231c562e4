"""The user's choices of method and tuning."""

from dataclasses import dataclass
from typing import Literal

from screenclean.numerics.stacks import Floats

Noise = Literal["auto", "normal", "binomial"]


@dataclass(frozen=True)
class Settings:
    """The user's choices; `sp` and `tau` are estimated where they are None.

    `weights` are the prior weights of the variables: 0 for a constant column, and of mean 1 over
    those that are positive.
    """

    method: str
    nm: int
    sp: float | None
    tau: float | None
    q0: float
    scale: float
    q: float | Literal["conservative"] | None
    a: float | None
    max_iter: int
    progress: bool | None
    noise: Noise
    fdr: float | None
    size: int | None
    weights: Floats
