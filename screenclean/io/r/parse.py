"""Bytes in R's serialisation format to rdata's tree of objects, with rdata's slips put right."""

import warnings
from typing import Any

import numpy as np
from rdata.conversion.to_r import build_r_char, build_r_object
from rdata.missing import is_na
from rdata.parser import DEFAULT_ALTREP_MAP, RData, RObject, RObjectInfo, RObjectType, parse_data


def parse(data: bytes) -> RData:
    """Parse a serialised R value. Damage surfaces as whatever error the next step trips over."""
    with warnings.catch_warnings():
        # These are about the file's suffix, and the content decides here.
        warnings.filterwarnings("ignore", "Unknown file type|Wrong extension")
        warnings.filterwarnings("error", "Tag not implemented")
        parsed = parse_data(data, altrep_constructor_dict=_COMPACT_FORMS)
    if data.startswith(b"X\n") and not _ends_whole(parsed.object, data):
        raise EOFError("The last vector is incomplete.")
    return parsed


def _ends_whole(node: RObject, data: bytes) -> bool:
    """Whether the last vector of an uncompressed stream is as long as it claims to be.

    rdata takes whatever bytes are left for it, so a file cut short would read as less data.
    """
    while node.attributes is None and isinstance(node.value, list) and node.value:
        node = node.value[-1]
    # An attribute list or a compact form ends with NULL, which the parser did insist on.
    if data.endswith(b"\0\0\0\xfe") or not isinstance(node.value, np.ndarray | bytes):
        return True
    size = len(node.value)
    width = 1 if isinstance(node.value, bytes) else max(4, node.value.itemsize)
    start = len(data) - size * width
    return int.from_bytes(data[start - 4 : start]) == size


def _integer_sequence(state: RObject) -> tuple[RObjectInfo, Any]:
    """Expand `a:b`; rdata's own version drops the end of a falling sequence."""
    length, start, step = (int(number) for number in state.value)
    values = (start + step * np.arange(length)).astype(np.int32)
    return build_r_object(RObjectType.INT).info, values


def _deferred_text(state: RObject) -> tuple[RObjectInfo, Any]:
    """Expand `as.character(numbers)`, which R stores as the numbers, NA included."""
    numbers, penalty = state.value[0].value, int(state.value[1].value[0])
    missing = np.ma.getmaskarray(numbers) | is_na(np.ma.getdata(numbers))
    texts = [
        None if absent else _as_character(number, penalty)
        for number, absent in zip(np.ma.getdata(numbers).tolist(), missing, strict=True)
    ]
    characters = [build_r_char(text, encoding="utf-8") for text in texts]
    return build_r_object(RObjectType.STR).info, characters


def _as_character(number: float, penalty: int) -> str:
    """R's text for a number: 15 digits, in fixed notation unless that is longer by `penalty`."""
    if isinstance(number, int):
        return str(number)
    if not np.isfinite(number):
        return {"inf": "Inf", "-inf": "-Inf", "nan": "NaN"}[str(number)]
    rounded = float(f"{number:.15g}") + 0.0
    fixed = np.format_float_positional(rounded, trim="-")
    scientific = np.format_float_scientific(rounded, trim="-")
    return fixed if len(fixed) <= len(scientific) + penalty else scientific


_COMPACT_FORMS = {
    **DEFAULT_ALTREP_MAP,
    b"compact_intseq": _integer_sequence,
    b"deferred_string": _deferred_text,
    b"wrap_list": DEFAULT_ALTREP_MAP[b"wrap_real"],
}
