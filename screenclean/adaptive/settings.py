"""The user's choices of method and tuning."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Settings:
    """The user's choices; `sp` and `tau` are estimated where they are None."""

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
