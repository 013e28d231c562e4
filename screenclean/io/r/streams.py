"""The numbers and strings of a serialised R value, in each of R's three notations."""

import bz2
import gzip
import lzma
import re
import struct
from typing import Any

import numpy as np

from screenclean.numerics.gaps import R_INTEGER_NA

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\0": lzma}
_START = re.compile(rb"(?P<workspace>RD[XAB][23]\r?\n)?(?P<notation>[XAB])\r?\n")
# R's NA is the NaN whose lower word is 1954.
R_REAL_NA = np.array(0x7FF00000_000007A2, np.uint64).view(np.float64)


class UnknownFormatError(ValueError):
    """The bytes do not begin as R's do."""


class BinaryStream:
    """Numbers of 4 and 8 bytes, in the byte `order` ">" or "<"."""

    def __init__(self, data: bytes, start: int, order: str) -> None:
        self._data, self._at, self._order = data, start, order
        self._integer = struct.Struct(f"{order}i").unpack_from

    def _advance(self, size: int) -> int:
        if not 0 <= size <= len(self._data) - self._at:
            raise EOFError
        self._at += size
        return self._at - size

    def integer(self) -> int:
        """One integer."""
        return self._integer(self._data, self._advance(4))[0]

    def array(self, code: str, length: int) -> np.ndarray:
        """`length` values of the NumPy type `code`."""
        stored = np.dtype(self._order + code)
        start = self._advance(length * stored.itemsize)
        return np.frombuffer(self._data, stored, length, start).astype(code)

    def string(self, length: int) -> bytes:
        """The bytes of one string."""
        return self._data[self._advance(length) : self._at]

    def finished(self) -> bool:
        """Whether all has been read."""
        return self._at == len(self._data)


class TextStream:
    """One value a line, as from `ascii = TRUE`."""

    def __init__(self, data: bytes, start: int) -> None:
        # The last line's end is part of it, so what follows that is no value.
        self._lines = re.split(rb"\r?\n", data[start:])[-2::-1]

    def integer(self) -> int:
        """One integer."""
        line = self._lines.pop()
        return R_INTEGER_NA if line == b"NA" else int(line)

    def _real(self) -> Any:
        line = self._lines.pop().decode()
        return R_REAL_NA if line == "NA" else float.fromhex(line) if "x" in line else float(line)

    def array(self, code: str, length: int) -> np.ndarray:
        """`length` values of the NumPy type `code`."""
        if not 0 <= length <= len(self._lines):
            raise EOFError
        if code == "c16":
            return self.array("f8", 2 * length).view(code)
        read = {"i4": self.integer, "f8": self._real, "u1": lambda: int(self._lines.pop(), 16)}
        return np.array([read[code]() for _ in range(length)], code)

    def string(self, length: int) -> bytes:
        """The bytes of one string, which is stored with C's escapes."""
        escaped = re.sub(rb"\\(.)", lambda m: b"?" if m[1] == b"?" else m[0], self._lines.pop())
        text = escaped.decode("unicode_escape").encode("latin-1")
        if len(text) != length:
            raise EOFError
        return text

    def finished(self) -> bool:
        """Whether all has been read."""
        return not self._lines


def open_stream(data: bytes) -> BinaryStream | TextStream:
    """The stream in the bytes of an .rds or .RData file, after its first line."""
    for mark, module in _COMPRESSIONS.items():
        if data.startswith(mark):
            return open_stream(module.decompress(data))
    start = _START.match(data)
    if start is None:
        raise UnknownFormatError
    if start["notation"] == b"A":
        return TextStream(data, start.end())
    little = start["notation"] == b"B" and data[start.end()] != 0
    return BinaryStream(data, start.end(), "<" if little else ">")
