"""The kinds of response. Each is one file, and one entry of `FAMILIES`."""

from typing import Any

from screenclean._wording import suggestion
from screenclean.families.binomial import Binomial
from screenclean.families.cox import Cox
from screenclean.families.family import Family
from screenclean.families.gaussian import Gaussian
from screenclean.families.negative_binomial import NegativeBinomial
from screenclean.families.poisson import Poisson

_KINDS = Gaussian(), Binomial(), Poisson(), NegativeBinomial(), Cox()
FAMILIES: dict[str, Family] = {family.name: family for family in _KINDS}


def family_named(name: Any) -> Family:
    """The family that the option `family` asks for, before it has seen any data."""
    if not isinstance(name, str) or name not in FAMILIES:
        raise ValueError(f"Unknown family {name!r}. {suggestion(str(name), [*FAMILIES])}")
    return FAMILIES[name]
