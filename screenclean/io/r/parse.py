"""R's serialisation format, as "R Internals" describes it, to a tree of `Item`.

The format gives no item's size, so code and environments must be walked through to reach the data
behind them. rdata's parser stops for good at a type that it does not know, and recurses once for
each element of a call or workspace; this one knows every type, and does not recurse.
"""

from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from screenclean.io.r.streams import BinaryStream, TextStream, open_stream

_SYMBOL, _PAIRLIST, _ENVIRONMENT, _CALL, _CHARACTERS, _TEXT = 1, 2, 4, 6, 9, 16
_BYTE_CODE, _POINTER, _WEAK_REFERENCE, _S4 = 21, 22, 23, 25
_COMPACT, _SEEN_CELL, _SHARED_CELL, _REFERENCE = 238, 243, 244, 255
_CELLS_WITH_ATTRIBUTES = (239, 240)
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN_1, _UTF_8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15

_ATOMIC = {
    10: ("logical", "i4"),
    13: ("integer", "i4"),
    14: ("double", "f8"),
    15: ("complex", "c16"),
    24: ("raw", "u1"),
}
_LISTS = {19: "list", 20: "expression"}
_LINKED = {_PAIRLIST: "pairlist", 3: "function", 5: "promise", _CALL: "call", 17: "arguments"}
_PRIMITIVES = (7, 8)
_KNOWN_BY_NAME = (247, 248, 249)  # a persistent object, a package and a namespace
_WITHOUT_CONTENT = {
    **dict.fromkeys((0, 254), "NULL"),
    **dict.fromkeys((241, 242, 250, 253), "environment"),
    **dict.fromkeys((251, 252), "missing argument"),
}

# A reader yields another reader where it would call one, and is sent that one's result.
_Reading = Generator[Any, Any, Any]


@dataclass(slots=True, eq=False)
class Item:
    """An R value. That of a pairlist is its (name, item) pairs; code has none."""

    kind: str
    value: Any = None
    attributes: dict[str, "Item"] = field(default_factory=dict)


def parse(data: bytes) -> Item:
    """The value in the bytes of an R file. Damage surfaces as whatever error it causes."""
    stream = open_stream(data)
    version, _, _ = (stream.integer() for _ in range(3))
    if version not in (2, 3):
        raise ValueError(f"version {version}")
    native = stream.string(stream.integer()).decode("ascii") if version == 3 else "utf-8"
    waiting, result = [_Parser(stream, native).item()], None
    while waiting:
        try:
            waiting.append(waiting[-1].send(result))
            result = None
        except StopIteration as done:
            waiting.pop()
            result = done.value
    if result is None or not stream.finished():
        raise ValueError("bytes are left over")
    return result


@dataclass
class _Parser:
    stream: BinaryStream | TextStream
    native_encoding: str
    referable: list[Item] = field(default_factory=list)

    def item(self, flags: int | None = None) -> _Reading:
        flags = self.stream.integer() if flags is None else flags
        code = flags & 0xFF
        if code in _WITHOUT_CONTENT:
            return Item(_WITHOUT_CONTENT[code])
        if code == _REFERENCE:
            return self.referable[(flags >> 8 or self.stream.integer()) - 1]
        if code == _SYMBOL:
            return self.noted(Item("symbol", self.text()))
        if code in _KNOWN_BY_NAME:
            self.stream.integer()
            return self.noted(Item("environment", self.texts()))
        if code in _LINKED:
            return (yield self.linked(flags))
        if code == _COMPACT:
            about, state = (yield self.item()), (yield self.item())
            return Item("compact", (about.value[0][1].value, state), (yield self.attributes()))
        if code == _ENVIRONMENT:
            self.stream.integer()
            environment = self.noted(Item("environment"))
            yield self.several(4)  # its parent, its two kinds of table, and its attributes
            return environment
        item = yield from self.content(code, flags)
        if flags & _HAS_ATTRIBUTES:
            item.attributes = yield self.attributes()
        return item

    def content(self, code: int, flags: int) -> _Reading:
        """An item of a kind whose attributes come last."""
        if code in _ATOMIC:
            kind, numbers = _ATOMIC[code]
            return Item(kind, self.stream.array(numbers, self.length()))
        if code == _TEXT:
            return Item("character", self.texts())
        if code == _CHARACTERS:
            return Item("character", [self.text(flags)])
        if code in _LISTS:
            return Item(_LISTS[code], (yield self.several(self.length())))
        if code == _S4:
            return Item("S4")
        if code in _PRIMITIVES:
            return Item("function", self.stream.string(self.stream.integer()))
        if code == _BYTE_CODE:
            self.stream.integer()
            yield self.byte_code()
            return Item("function")
        if code in (_POINTER, _WEAK_REFERENCE):
            pointer = self.noted(Item("pointer"))
            yield self.several(2 if code == _POINTER else 0)
            return pointer
        raise ValueError(f"type {code}")

    def noted(self, item: Item) -> Item:
        self.referable.append(item)
        return item

    def several(self, count: int) -> _Reading:
        items = []
        for _ in range(count):
            items.append((yield self.item()))
        return items

    def attributes(self) -> _Reading:
        item = yield self.item()
        return dict(item.value) if item.kind == "pairlist" else {}

    def linked(self, flags: int) -> _Reading:
        """A chain of cells, each with a value and then the rest."""
        chain = Item(_LINKED[flags & 0xFF], [])
        while flags & 0xFF in _LINKED:
            if flags & _HAS_ATTRIBUTES:
                chain.attributes |= yield self.attributes()
            name = (yield self.item()).value if flags & _HAS_TAG else ""
            chain.value.append((name, (yield self.item())))
            flags = self.stream.integer()
        if (last := (yield self.item(flags))).kind != "NULL":
            chain.value.append(("", last))
        return chain if chain.kind == "pairlist" else Item(chain.kind)

    def byte_code(self) -> _Reading:
        yield self.item()
        for _ in range(self.stream.integer()):
            code = self.stream.integer()
            yield self.byte_code() if code == _BYTE_CODE else self.constant(code)

    def constant(self, code: int) -> _Reading:
        """A constant of byte code, whose calls have a notation of their own to share cells."""
        while code in (_CALL, _PAIRLIST, _SHARED_CELL, *_CELLS_WITH_ATTRIBUTES):
            if code == _SHARED_CELL:
                _, code = self.stream.integer(), self.stream.integer()
            yield self.several(2 if code in _CELLS_WITH_ATTRIBUTES else 1)
            yield self.constant(self.stream.integer())
            code = self.stream.integer()
        if code == _SEEN_CELL:
            self.stream.integer()
        else:
            yield self.item()

    def length(self) -> int:
        length = self.stream.integer()
        if length == -1:
            length = self.stream.integer() << 32 | self.stream.integer() & 0xFFFFFFFF
        if length < 0:
            raise ValueError("a negative length")
        return length

    def texts(self) -> list[str | None]:
        return [self.text() for _ in range(self.length())]

    def text(self, flags: int | None = None) -> str | None:
        flags = self.stream.integer() if flags is None else flags
        if flags & 0xFF != _CHARACTERS:
            raise ValueError("text is expected")
        if (length := self.stream.integer()) == -1:
            return None
        content = self.stream.string(length)
        # R itself reads its "latin1" as Windows does.
        marked = "utf-8" if flags & _UTF_8 else "cp1252" if flags & _LATIN_1 else None
        if content.isascii():
            return content.decode()
        # Old files name no encoding, and R in the C locale calls any bytes ASCII.
        for encoding in (marked or self.native_encoding, "utf-8"):
            with suppress(UnicodeDecodeError, LookupError):
                return content.decode(encoding)
        return content.decode("latin-1")
