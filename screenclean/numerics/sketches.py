"""Guessing correlations from 256 bits a column, and finding the large ones without trying all.

A column's sketch holds the signs of its products with 256 fixed random directions. Two columns at
an angle θ differ in each bit with chance θ/π (Charikar 2002), so d differing bits estimate their
correlation as cos(πd/256), within 0.1 at 0 and 0.05 at 0.8. The cost does not depend on n.

Both searches here are blind to the signs of the columns and, identical sketches aside, their order.
"""

from collections.abc import Callable, Iterator
from math import ceil, log2
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from screenclean._progress import track
from screenclean.numerics.edges import GUIDE_DEGREE
from screenclean.numerics.stacks import CACHE_NUMBERS, Floats, Indices, slices

T = TypeVar("T")
# Four words a column, in an array of shape (p, 4).
Words: TypeAlias = NDArray[np.uint64]

BITS = 256
_SEED = 20140815
_DIRECTION_ROWS = 1024

# The columns in a pile, the sorts of it, and the columns that each is compared with after a sort.
# These balance the costs of dealing, sorting and comparing.
_PILE, _SORTS, _WINDOW = 20_000, 5, 8
# There are enough deals to miss a pair of this correlation with this chance, were all bits fresh.
_TIGHT, _MISSED = 0.85, 0.003
# Differing bits of one word, and of all. A pair at 0.8 passes the first test in 19 sorts of 20,
# and an unrelated one in 1 of 3,000. The second asks for an estimate of 0.6.
_NEAR_IN_WORD, _NEAR = 18, 76

# The staircase compares this many pairs for each column, which costs less than the sketch did.
_STAIR_PAIRS = 300
# Each column keeps its best partner among so many; chance alone brings that one to about _NOTABLE.
_GROUP, _NOTABLE = 512, 104


class Pairs(NamedTuple):
    """Pairs of columns, and the estimate of each one's correlation."""

    i: NDArray[Any]
    j: NDArray[Any]
    rho: NDArray[np.float32]

    def take(self, which: NDArray[Any]) -> "Pairs":
        """Some of the pairs."""
        return Pairs(self.i[which], self.j[which], self.rho[which])


class Scannable(Protocol):
    """What it takes to find edges without X'X. The designs made of rows have it."""

    n: int
    lengths: Floats

    def scan(
        self,
        probes: Indices | None,
        digest: Callable[[NDArray[Any], slice], T],
        progress: bool | None,
    ) -> Iterator[T]: ...

    def entries(self, i: Indices, j: Indices) -> Floats: ...

    def cross(self, rows: Indices, columns: Indices) -> Floats: ...

    def gram(self, columns: Indices) -> Floats: ...


class Sketch(NamedTuple):
    """What is known of a design before any response: its columns' bits, and its tight pairs."""

    words: Words
    tight: Pairs

    @classmethod
    def of(cls, design: Scannable, progress: bool | None) -> "Sketch":
        """The sketch of a design, from one pass over it."""
        words = np.concatenate(list(design.scan(None, _signs, progress)))
        return cls(words, tight_pairs(words, np.flatnonzero(design.lengths), progress))


def directions(rows: slice) -> NDArray[np.float32]:
    """These rows of the n × 256 random directions, the same however the rows are cut."""
    first = rows.start // _DIRECTION_ROWS
    blocks = [
        np.random.default_rng([_SEED, k]).standard_normal((_DIRECTION_ROWS, BITS), np.float32)
        for k in range(first, ceil(rows.stop / _DIRECTION_ROWS))
    ]
    return np.concatenate(blocks)[rows.start - first * _DIRECTION_ROWS :][: rows.stop - rows.start]


def _signs(products: NDArray[Any], columns: slice) -> Words:
    """The sketches of m columns, from their m × 256 products with the directions."""
    return np.ascontiguousarray(np.packbits(products > 0, axis=1)).view("<u8")


def tight_pairs(words: Words, columns: Indices, progress: bool | None) -> Pairs:
    """Most pairs of these columns that correlate at 0.8, and nearly all from 0.85 on.

    The columns are dealt by a few of their bits into piles that fit the cache, and each pile is
    sorted by other bits, so that columns which agree in all of those come side by side. Many deals
    give every tight pair its chance. A pair is kept if it is among the closest few of either end.
    """
    own = _flipped(words[columns], words[columns, 0].view(np.int64) < 0)
    # Ties in a sort then fall by the sketch, and not by the position in X.
    order = np.argsort(own @ np.array([1, 3, 5, 7], dtype=np.uint64), kind="stable")
    columns, own = columns[order], own.take(order, axis=0)
    by_word, rng, closest = own.T.copy(), np.random.default_rng(_SEED), _Closest(own)
    # One bit of a deal sets the signs, and the others choose the pile.
    dealt = min(ceil(log2(max(columns.size / _PILE, 1))), 15) + 1
    deals = _deals(dealt, columns.size / 2 ** (dealt - 1))
    for _ in track(range(deals), deals, "Tight pairs", progress):
        keys = _some_bits(by_word, _Choice.draw(rng)) >> np.uint16(16 - dealt)
        flips = keys >= 2 ** (dealt - 1)
        keys ^= flips * np.uint16(2**dealt - 1)
        choices = [_Choice.draw(rng) for _ in range(_SORTS)]
        order = np.argsort(keys.astype(np.uint8) if dealt <= 9 else keys, kind="stable")
        for pile in np.split(order, np.cumsum(np.bincount(keys))[:-1]):
            oriented = own.take(pile, axis=0).T.copy()
            oriented ^= _masks(flips[pile])
            i, j = _side_by_side(oriented, choices)
            closest.offer(pile[i], pile[j])
    first, second = (columns[ends].astype(np.intc) for ends in closest.pairs())
    return Pairs(first, second, _correlation(_distances(words, first, second)))


def _deals(dealt: int, pile: float) -> int:
    """How many deals it takes to miss a tight pair only with chance _MISSED."""
    agreeing = 1 - np.arccos(_TIGHT) / np.pi
    in_one_sort = agreeing ** log2(max(pile / _WINDOW, 1))
    in_one_deal = agreeing**dealt * (1 - (1 - in_one_sort) ** _SORTS)
    return ceil(np.log(_MISSED) / np.log1p(-in_one_deal))


class _Choice(NamedTuple):
    """16 bits from `shift` on, of the first or second of `words` as `mask` says."""

    words: Indices
    mask: np.uint16
    shift: np.uint64

    @classmethod
    def draw(cls, rng: np.random.Generator) -> "_Choice":
        return cls(rng.permutation(4), np.uint16(rng.integers(2**16)), np.uint64(rng.integers(49)))


def _some_bits(by_word: Words, choice: _Choice) -> NDArray[np.uint16]:
    one, other = ((by_word[k] >> choice.shift).astype(np.uint16) for k in choice.words[:2])
    return (one ^ other) & choice.mask ^ other


def _side_by_side(by_word: Words, choices: list[_Choice]) -> tuple[Indices, Indices]:
    """Sort by each choice of bits, and pair each column with the nearest that follows it."""
    m = by_word.shape[1]
    order, distances = np.arange(m), np.full((_WINDOW, m), 64, dtype=np.uint8)
    firsts, seconds = [], []
    for choice in choices:
        # NumPy sorts 16 bits in linear time, and ties stay in the order of the sort before.
        order = order.take(np.argsort(_some_bits(by_word, choice).take(order), kind="stable"))
        unused = by_word[choice.words[2]].take(order)
        for step, row in enumerate(distances, start=1):
            count_bits(unused[step:] ^ unused[:-step], out=row[:-step])
        hits = np.flatnonzero(distances.min(axis=0) <= _NEAR_IN_WORD)
        firsts.append(order[hits])
        seconds.append(order[hits + 1 + distances.take(hits, axis=1).argmin(axis=0)])
    return np.concatenate(firsts), np.concatenate(seconds)


class _Closest:
    """The pairs offered so far that are among the closest few of one of their ends."""

    def __init__(self, words: Words) -> None:
        self._words, self._bits = words, len(words).bit_length()
        self._bars = np.full(len(words), _NEAR, dtype=np.uint8)
        # A pair is one integer: its two ends, then its distance in the last 7 bits.
        self._codes, self._pending = [np.empty(0, dtype=np.int64)], 0

    def offer(self, i: Indices, j: Indices) -> None:
        distances = _distances(self._words, i, j)
        distances = np.minimum(distances, BITS - distances)
        keep = np.flatnonzero(distances <= np.maximum(self._bars[i], self._bars[j]))
        i, j = i[keep], j[keep]
        self._codes.append(self._code(np.minimum(i, j), np.maximum(i, j), distances[keep]))
        self._pending += keep.size
        if self._pending > 4 * len(self._words):
            self.pairs()

    def _code(self, i: Indices, j: Indices, distances: NDArray[Any]) -> NDArray[np.int64]:
        return (i << self._bits | j) << 7 | distances

    def pairs(self) -> tuple[Indices, Indices]:
        codes = _distinct(np.concatenate(self._codes))
        i, j, distances = codes >> (self._bits + 7), codes >> 7 & (2**self._bits - 1), codes & 127
        ends = np.sort(np.concatenate([i << 7 | distances, j << 7 | distances]))
        degrees = np.bincount(ends >> 7, minlength=len(self._words))
        full = np.flatnonzero(degrees >= GUIDE_DEGREE)
        self._bars[full] = ends[(np.cumsum(degrees) - degrees)[full] + GUIDE_DEGREE - 1] & 127
        keep = distances <= np.maximum(self._bars[i], self._bars[j])
        self._codes, self._pending = [codes[keep]], 0
        return i[keep], j[keep]


def opposed_pairs(words: Words, z: Floats) -> Pairs:
    """Pairs with large scores that their correlation, though moderate, sets against each other.

    The χ² of a pair that cancels is about (|z_i| + |z_j|)² / 2(1 − |ρ|). So the pairs to try are
    those with the largest |z_i| + |z_j|, which form a staircase once the columns are sorted by |z|.
    """
    order = np.argsort(-np.abs(z))[: np.count_nonzero(z)]
    sizes = np.abs(z[order])
    order = np.append(order, np.repeat(order[-1:], -order.size % _GROUP))
    # With its score made positive, a column looks for a partner that is close to its negative.
    by_word = np.ascontiguousarray(_flipped(words.take(order, axis=0), z[order] < 0).T)
    # One bit is made to agree, so that no distance overflows a byte.
    by_word[0] |= np.uint64(1)
    codes = [np.empty(0, dtype=np.int64)]
    for rows, columns in _stairs(sizes):
        negatives = ~by_word[:, rows, None]
        distances = count_bits((negatives[0] | np.uint64(1)) ^ by_word[0, columns])
        for k in range(1, 4):
            distances += count_bits(negatives[k] ^ by_word[k, columns])
        groups = distances.reshape(-1, _GROUP)
        best = groups.argmin(axis=1) + np.arange(0, groups.size, _GROUP)
        i, j = np.divmod(best[distances.take(best) <= _NOTABLE], distances.shape[1])
        i, j = order[i + rows.start], order[j + columns.start]
        codes.append(np.minimum(i, j).astype(np.int64) * z.size + np.maximum(i, j))
    i, j = np.divmod(_distinct(np.concatenate(codes)), z.size)
    return Pairs(i, j, _correlation(_distances(words, i, j)))


def _stairs(sizes: Floats) -> Iterator[tuple[slice, slice]]:
    """Tiles that cover the pairs with the largest sums of these descending sizes."""
    falling, sampled = -sizes, np.arange(0, sizes.size, 16)
    low, high = 0.0, 2.02 * sizes.max(initial=0)
    for _ in range(16):
        middle = (low + high) / 2
        # Each of a sample of columns is paired with those that follow it, up to an end.
        ends = np.searchsorted(falling, sizes[sampled] - middle, side="right")
        affordable = 16 * np.maximum(ends - sampled, 0).sum() <= _STAIR_PAIRS * sizes.size
        low, high = (low, middle) if affordable else (middle, high)
    top = 0
    while top < sizes.size and top < (end := int(falling.searchsorted(sizes[top] - low, "right"))):
        start, end = top - top % _GROUP, end + -end % _GROUP
        # NumPy is quickest on long rows.
        rows = slice(top, min(top + max(CACHE_NUMBERS // (end - start), 1), sizes.size))
        for left in range(start, end, CACHE_NUMBERS):
            yield rows, slice(left, min(left + CACHE_NUMBERS, end))
        top = rows.stop


def _distinct(codes: NDArray[np.int64]) -> NDArray[np.int64]:
    """As `np.unique`, which hashes, and for many integers is slower than a sort."""
    codes = np.sort(codes)
    return codes[np.diff(codes, prepend=-1) != 0]


def _flipped(words: Words, which: NDArray[np.bool_]) -> Words:
    return words ^ _masks(which)[:, None]


def _masks(which: NDArray[np.bool_]) -> NDArray[np.uint64]:
    return (-which.astype(np.int64)).view(np.uint64)


def _distances(words: Words, i: NDArray[Any], j: NDArray[Any]) -> NDArray[np.int16]:
    distances = np.empty(i.size, dtype=np.int16)
    for part in slices(i.size, 8):
        a, b, c, d = count_bits(words.take(i[part], axis=0) ^ words.take(j[part], axis=0)).T
        np.add(a + b, c + d, out=distances[part], dtype=np.int16)
    return distances


def _correlation(distances: NDArray[np.int16]) -> NDArray[np.float32]:
    # Laplace's rule of succession, which never gives ±1.
    return np.cos(np.pi * (np.arange(BITS + 1) + 1) / (BITS + 2)).astype(np.float32)[distances]


def _count_bits(words: Words, out: NDArray[np.uint8] | None = None) -> NDArray[np.uint8]:
    """`np.bitwise_count`, which NumPy 1 lacks: sums over 2, 4, 8 and then all 64 bits."""
    u = np.uint64
    sums = words - (words >> u(1) & u(0x5555555555555555))
    sums = (sums & u(0x3333333333333333)) + (sums >> u(2) & u(0x3333333333333333))
    sums = (sums + (sums >> u(4)) & u(0x0F0F0F0F0F0F0F0F)) * u(0x0101010101010101)
    out = np.empty(words.shape, dtype=np.uint8) if out is None else out
    return np.right_shift(sums, u(56), out=out, casting="unsafe")


count_bits = getattr(np, "bitwise_count", _count_bits)
