"""The kinds of response. Each is one file, and one entry of `FAMILIES`."""

from typing import Any

from screenclean._wording import suggestion
from screenclean.families.binomial import Binomial
from screenclean.families.family import Family
from screenclean.families.gaussian import Gaussian

FAMILIES: dict[str, Family] = {family.name: family for family in (Gaussian(), Binomial())}


def family_named(name: Any) -> Family:
    """The family that the option `family` asks for, before it has seen any data."""
    if not isinstance(name, str) or name not in FAMILIES:
        raise ValueError(f"Unknown family {name!r}. {suggestion(str(name), [*FAMILIES])}")
    return FAMILIES[name]
