"""A column of cells, held as bytes, so that millions of them need no Python object each.

A reader never loops over a long column. It asks one of three questions, each of which costs a few
passes of NumPy, and then works on the few answers:

- `distinct` for names and dates: each different text once, and which of them each cell holds;
- `groups` for identifiers, whose texts are not needed;
- `shapes` for numbers and times: each different spelling once, with the digits of its cells.

`Table.numbers` is built on the last. For evidence of what a column holds, use `sample`.
"""

import struct
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

Indices: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Bytes: TypeAlias = NDArray[np.uint8]

STORED = b"\xff"  # Begins a `StoredNumber`. No UTF-8 text holds it.
RAW = b"\xfd"  # Begins the eight bytes of a float, and all the data that may hold one.
WIDEST = 64  # Longer cells are compared one by one. The bytes go on this far past the last cell.
_SAMPLE = 2000
_AT_ONCE = 2**17
_ODD = 0x9E3779B97F4A7C15


class StoredNumber(str):
    """A cell that its file holds as a number, so that its point is never a thousands mark.

    The currency of its format may follow a space.
    """

    __slots__ = ()


def decoded(cell: bytes) -> str:
    if cell[:1] == RAW:
        return StoredNumber(repr(struct.unpack("d", cell[1:])[0]).removesuffix(".0"))
    if cell[:1] == STORED:
        return StoredNumber(cell[1:].decode())
    return cell.decode("utf-8", "surrogatepass")


def encoded(texts: Iterable[str]) -> tuple[bytes, Indices]:
    """Cells one after another, and the places where they meet."""
    cells = [STORED * (type(t) is StoredNumber) + t.encode("utf-8", "surrogatepass") for t in texts]
    return b"".join(cells), np.cumsum([0, *map(len, cells)])


class Distinct(NamedTuple):
    """Cell i holds ``texts[codes[i]]``. The texts are in order of first appearance."""

    texts: list[str]
    codes: Indices


class Groups(NamedTuple):
    """Cell i equals cell ``firsts[codes[i]]``, the first of its kind. `firsts` rises."""

    firsts: Indices
    codes: Indices


class Shape(NamedTuple):
    """The cells at `places` differ only in their ASCII digits, of which each has a row.

    `text` is the first of them. Either all of them begin their digits with 0, or none does.
    """

    text: str
    places: Indices
    digits: Bytes  # As characters.
    raw: bool = False  # Whether they are the bytes of floats instead.


class Column(Sequence[str]):
    """Cell i is ``data[starts[i]:ends[i]]``, in UTF-8."""

    def __init__(self, data: bytes, starts: Indices, ends: Indices) -> None:
        self._data, self._starts, self._ends = data, starts, ends

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Column":
        data, bounds = encoded(cells)
        return cls(data + bytes(WIDEST), bounds[:-1], bounds[1:])

    def __len__(self) -> int:
        return len(self._starts)

    @overload
    def __getitem__(self, which: int) -> str: ...
    @overload
    def __getitem__(self, which: slice | Indices | Mask) -> "Column": ...
    def __getitem__(self, which: int | slice | Indices | Mask) -> "str | Column":
        if isinstance(which, slice | np.ndarray):
            return Column(self._data, self._starts[which], self._ends[which])
        return decoded(self._data[self._starts[which] : self._ends[which]])

    def __iter__(self) -> Iterator[str]:
        spans = zip(self._starts.tolist(), self._ends.tolist(), strict=True)
        return (decoded(self._data[start:end]) for start, end in spans)

    @property
    def filled(self) -> Mask:
        return self._ends > self._starts

    def emptied(self, which: Mask) -> "Column":
        return Column(self._data, self._starts, np.where(which, self._starts, self._ends))

    def where(self, test: Callable[[str], object]) -> Mask:
        """Which cells pass a test. It is called once for each different text."""
        texts, codes = self.distinct
        return np.array([bool(test(text)) for text in texts], bool)[codes]

    def spelt(self, test: Callable[[str], object]) -> Mask:
        """Like `where`, for a test that no digit can change. It is called once for each shape."""
        passed = np.zeros(len(self), bool)
        for shape in self.shapes:
            passed[shape.places] = bool(test(shape.text))
        return passed

    def among(self, texts: Collection[str]) -> Mask:
        return self.where(texts.__contains__)

    @cached_property
    def sample(self) -> list[str]:
        """All the cells of a short column; of a long one, some from each part, in order."""
        if len(self) <= _SAMPLE:
            return list(self)
        return list(self[np.linspace(0, len(self) - 1, _SAMPLE).astype(np.intp)])

    @cached_property
    def distinct(self) -> Distinct:
        firsts, codes = self.groups
        return Distinct(list(self[firsts]), codes)

    @cached_property
    def groups(self) -> Groups:
        if len(self) <= _AT_ONCE:
            return self._grouped(self._matrix())
        codes, firsts, count = np.empty(len(self), np.intp), [], 0
        for start, part in self._parts():
            own = part.groups
            np.add(own.codes, count, out=codes[start : start + _AT_ONCE])
            firsts.append(own.firsts + start)
            count += len(own.firsts)
        leaders = self[places := np.concatenate(firsts)]
        whole = leaders._grouped(leaders._matrix())
        for start in range(0, len(self), _AT_ONCE):
            codes[start : start + _AT_ONCE] = whole.codes[codes[start : start + _AT_ONCE]]
        return Groups(places[whole.firsts], codes)

    @cached_property
    def repeats(self) -> bool:
        """Sorting their hashes shows that cells all differ sooner than grouping them does."""
        if "groups" not in vars(self) and len(set(self.sample)) == len(self.sample) < len(self):
            hashes = np.sort(_hashes(self._matrix().view("<u8")))
            if (hashes[1:] != hashes[:-1]).all():
                return False
        return len(self.groups.firsts) < len(self)

    @cached_property
    def shapes(self) -> list[Shape]:
        if self._data[:1] == RAW:
            raw = (np.frombuffer(self._data, np.uint8)[self._starts] == RAW[0]) & self.filled
            if raw.any():
                own, rest = np.flatnonzero(raw), np.flatnonzero(~raw)
                floats = self._windows(8)[self._starts[own] + 1].view(np.uint8).reshape(-1, 8)
                others = [shape._replace(places=rest[shape.places]) for shape in self[rest].shapes]
                return [Shape(self[int(own[0])], own, floats, True), *others]
        if len(self) <= _AT_ONCE:
            return self._shapes()
        parts = [(start, shape) for start, part in self._parts() for shape in part._shapes()]
        leaders = self[np.array([start + shape.places[0] for start, shape in parts])]
        return [
            Shape(
                text,
                np.concatenate([parts[i][0] + parts[i][1].places for i in alike]),
                np.concatenate([parts[i][1].digits for i in alike]),
            )
            for text, alike, *_ in leaders._shapes()
        ]

    def _parts(self) -> Iterator[tuple[int, "Column"]]:
        """Each with its first place. The arrays for one stay in the processor's cache."""
        return ((at, self[at : at + _AT_ONCE]) for at in range(0, len(self), _AT_ONCE))

    def _shapes(self) -> list[Shape]:
        cells = self._matrix()
        is_digit = cells - np.uint8(ord("0")) < 10
        outline = cells - (cells - np.uint8(ord("1"))) * is_digit
        lead = np.arange(len(self)) * cells.shape[1] + is_digit.argmax(axis=1)
        outline.reshape(-1)[lead[cells.reshape(-1)[lead] == ord("0")]] = ord("0")
        firsts, codes = self._grouped(outline)
        order = np.argsort(codes.astype(np.min_scalar_type(len(firsts))), kind="stable")
        parts = np.split(order, np.cumsum(np.bincount(codes, minlength=1))[:-1])
        return [
            Shape(text, places, cells.take(places, axis=0)[:, is_digit[places[0]]])
            for text, places in zip(self[firsts], parts, strict=False)
        ]

    def _windows(self, width: int) -> NDArray[np.void]:
        """The bytes from each place on."""
        return np.ndarray(len(self._data) - width + 1, f"V{width}", self._data, strides=(1,))

    def _matrix(self) -> Bytes:
        """A row of whole words for each cell, padded with zeros. Too long a cell is all zeros."""
        lengths = self._ends - self._starts
        lengths[lengths > WIDEST] = 0
        width = max(8, -(-int(lengths.max(initial=0)) // 8) * 8)
        cells = self._windows(width)[self._starts].view(np.uint8).reshape(len(self), width)
        cells &= (np.tri(width + 1, width, -1, np.uint8) * np.uint8(255)).take(lengths, axis=0)
        return cells

    def _grouped(self, cells: Bytes) -> Groups:
        words = cells.view("<u8")
        long = np.flatnonzero(self._ends - self._starts > WIDEST)
        known: dict[str, int] = {}  # Each gets a number, after a byte that begins no cell.
        words[long, 0] = [known.setdefault(cell, len(known)) << 8 | 0xFE for cell in self[long]]
        leaders = _first_equal_rows(words)
        firsts = np.flatnonzero(leaders == np.arange(len(leaders)))
        ranks = np.empty(len(leaders), np.intp)
        ranks[firsts] = np.arange(len(firsts))
        return Groups(firsts, ranks[leaders])


def _hashes(words: NDArray[np.uint64], attempt: int = 0) -> NDArray[np.uint64]:
    hashes = np.zeros(len(words), np.uint64)
    for word in words.T:
        hashes ^= hashes >> np.uint64(32)
        hashes += word
        hashes *= np.uint64(pow(_ODD, attempt + 1, 2**64))
    return hashes


def _first_equal_rows(words: NDArray[np.uint64], attempt: int = 0) -> Indices:
    """A hash table in which the first row wins each slot. Rows that differ from it try again."""
    count, bits = len(words), max(1, len(words).bit_length())
    hashes = _hashes(words, attempt)
    hashes >>= np.uint64(64 - bits)
    slots = hashes.view(np.int64)
    table = np.full(2**bits, count)
    np.minimum.at(table, slots, np.arange(count))
    leaders = table[slots]
    differs = np.zeros(count, bool)
    for word in words.T:
        differs |= word[leaders] != word
    if (others := np.flatnonzero(differs)).size:
        leaders[others] = others[_first_equal_rows(words[others], attempt + 1)]
    return leaders


def grouped(values: NDArray[Any]) -> Groups:
    _, firsts, codes = np.unique(values, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return Groups(firsts[order], np.argsort(order)[codes])


def split(groups: Groups, by: Indices) -> Groups:
    """The groups of the rows that also agree in `by`."""
    if np.array_equal(by[groups.firsts][groups.codes], by):
        return groups
    values, places = np.unique(by, return_inverse=True)
    return grouped(groups.codes.astype(np.int64) * len(values) + places)
