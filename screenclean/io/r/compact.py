"""Vectors that R stores as a recipe (its ALTREP classes), written out in full."""

import numpy as np

from screenclean.io.r.parse import Item
from screenclean.io.r.streams import R_REAL_NA
from screenclean.numerics.gaps import R_INTEGER_NA

_SEQUENCES = {"compact_intseq": ("integer", np.int32), "compact_realseq": ("double", np.float64)}


def expanded(item: Item) -> Item:
    """`item` as an ordinary vector, if it is compact and its recipe is one of R's own."""
    if item.kind != "compact":
        return item
    recipe, state = item.value
    if recipe in _SEQUENCES:
        kind, dtype = _SEQUENCES[recipe]
        length, start, step = state.value
        return Item(kind, (start + step * np.arange(int(length))).astype(dtype), item.attributes)
    if recipe == "deferred_string":
        numbers, penalty = _contents(state)
        return Item("character", _as_character(numbers.value, penalty.value[0]), item.attributes)
    if recipe.startswith("wrap_"):
        inner, _ = _contents(state)
        return Item(inner.kind, inner.value, item.attributes)
    return Item(f"vector of the class {recipe}")


def _contents(state: Item) -> list[Item]:
    items = [item for _, item in state.value] if state.kind == "pairlist" else state.value
    return [expanded(item) for item in items]


def _as_character(numbers: np.ndarray, penalty: int) -> list[str | None]:
    if numbers.dtype.kind == "i":
        return [None if number == R_INTEGER_NA else str(number) for number in numbers.tolist()]
    lower_word = numbers.view(np.uint64).astype(np.uint32)
    missing = np.isnan(numbers) & (lower_word == R_REAL_NA.view(np.uint64).astype(np.uint32))
    pairs = zip(numbers.tolist(), missing, strict=True)
    return [None if absent else _digits(number, penalty) for number, absent in pairs]


def _digits(number: float, penalty: int) -> str:
    """R's text for a number: 15 digits, in fixed notation unless that is longer by `penalty`."""
    if not np.isfinite(number):
        return {"inf": "Inf", "-inf": "-Inf", "nan": "NaN"}[str(number)]
    rounded = float(f"{number:.15g}") + 0.0
    fixed = np.format_float_positional(rounded, trim="-")
    scientific = np.format_float_scientific(rounded, trim="-")
    return fixed if len(fixed) <= len(scientific) + penalty else scientific
