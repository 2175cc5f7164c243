"""Cutting delimited text into cells: with NumPy, unless its quotes or spaces are irregular."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from mpmrf._files.column import Bytes, Indices, Mask
from mpmrf._files.grid import PADDING
from mpmrf._files.rows import Piece

_BYTES_AT_ONCE = 2**18
_ROWS_AT_ONCE = 2**14
_END = "\uffff"  # A row of its own after the text, unless an open quote swallows it.
_QUOTE, _SPACE, _CR, _LF = b'" \r\n'
_PADS = [pad.encode() for pad in PADDING]
_WORD = re.compile(r'"(?:[^"]|"")*"|[^ ]+')


def split(data: bytes, delimiter: str) -> Iterator[Piece]:
    """Every row of this UTF-8 text, the empty ones too, with its cells trimmed."""
    if delimiter == " ":
        yield Piece.of(_split_at_spaces(data.decode("utf-8", "surrogatepass")))
        return
    start = rows = 0
    while start < len(data) and delimiter.isascii():
        end = _end_of_piece(data, start)
        if (piece := _split_regular(data[start:end], ord(delimiter))) is None:
            break
        is_copy = piece.data == data[start:end]  # Which need not be kept.
        yield piece._replace(data=memoryview(data)[start:end]) if is_copy else piece
        start, rows = end, rows + len(piece.sizes)
    rest = _split_any(data[start:].decode("utf-8", "surrogatepass"), delimiter, rows)
    while some := list(islice(rest, _ROWS_AT_ONCE)):
        yield Piece.of(some)


def csv_rows(text: str, delimiter: str, *more: str) -> Iterator[list[str]]:
    lines = chain(io.StringIO(text, newline=""), more)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _split_any(text: str, delimiter: str, number: int) -> Iterator[list[str]]:
    """`number` rows come before the text."""
    last = None
    try:
        for cells in csv_rows(text, delimiter, _END):
            if last is not None:
                yield [cell.strip(PADDING) for cell in last]
            last, number = cells, number + 1
    except csv.Error:
        raise ValueError(f"row {number + 1} has an endless cell; is a quote open?") from None
    if last != [_END]:
        raise ValueError(f"row {number} opens a quote that is never closed")


def _end_of_piece(data: bytes, start: int) -> int:
    """Just after a line break that no quote hides."""
    end, quotes = start + _BYTES_AT_ONCE, 0
    while (end := data.find(b"\n", end) + 1) > 0:
        if data.find(b'"', start, end) >= 0:
            quotes += data.count(b'"', start, end)
        if quotes % 2 == 0:
            return end
        start = end
    return len(data)


def _split_regular(data: bytes, delimiter: int) -> Piece | None:
    """None if a quote stands where only `csv` knows what it means."""
    text = np.frombuffer(data if data.endswith(b"\n") else data + b"\n", np.uint8)
    breaks = text == _LF
    if b"\r" in data:
        breaks[:-1] |= (text[:-1] == _CR) & ~breaks[1:]
    cuts = breaks | (text == delimiter)
    if b'"' in data:
        quotes = text == _QUOTE
        cuts &= ~np.logical_xor.accumulate(quotes)
        if (kept := _without_quotes(text, quotes, cuts)) is None:
            return None
        text, cuts = text[kept], cuts[kept]
    ends = np.flatnonzero(cuts)
    sizes = np.diff(np.flatnonzero(text.take(ends) != delimiter), prepend=-1)
    starts = np.concatenate([[0], ends[:-1] + 1])
    return Piece(text.tobytes(), *_trimmed(text, starts, ends), sizes)


def _without_quotes(text: Bytes, quotes: Mask, cuts: Mask) -> Mask | None:
    """Which bytes belong in the cells, if each quote begins a cell, ends one or is doubled."""
    places = np.flatnonzero(quotes)
    if len(places) % 2:
        return None
    opening, closing = places[::2], places[1::2]
    doubled = np.concatenate([[False], opening[1:] == closing[:-1] + 1])
    before = opening[~doubled] - 1  # The text ends with a cut, which so serves for its start.
    while (before := before[~cuts[before]]).size:
        if (text[before] != _SPACE).any():
            return None
        before -= 1
    kept = ~quotes
    kept[opening[doubled]] = True
    return kept


def _trimmed(text: Bytes, starts: Indices, ends: Indices) -> tuple[Indices, Indices]:
    """Moves the ends of these spans of `text` past any padding."""
    for edge, step in (starts, 1), (ends, -1):
        pads = [pad[::step] for pad in _PADS]
        may_pad = np.zeros(256, bool)
        may_pad[[pad[0] for pad in pads]] = True
        inside = min(step, 0)
        outermost = text.take(edge + inside, mode="clip").view(np.int8)
        active = np.flatnonzero(outermost <= _SPACE)  # As is each byte beyond ASCII, with its sign.
        while (active := active[starts[active] < ends[active]]).size:
            code, found = np.zeros((2, len(active)), np.intp)
            for length in 1, 2, 3:
                at = edge[active] + inside + step * (length - 1)
                code = code << 8 | text.take(at, mode="clip")
                codes = [int.from_bytes(pad) for pad in pads if len(pad) == length]
                found[np.isin(code, codes, kind="table" if length < 3 else None)] = length
                if found.all():
                    break
            edge[active] += step * found
            active = active[found > 0]
            active = active[may_pad.take(text.take(edge[active] + inside, mode="clip"))]
    return starts, ends


def _split_at_spaces(text: str) -> list[list[str]]:
    """Several spaces may align the columns, or hold an empty cell. The full rows tell which."""
    lines = [line.rstrip(PADDING) for line in re.split(r"\r\n?|\n", text)]
    words = [list(_WORD.finditer(line)) for line in lines]
    sizes = [len(row) for row in words if any(map(str.isdigit, "".join(w[0] for w in row)))]
    body = next((i for i, row in enumerate(words) if len(row) >= max(sizes, default=0)), 0)
    width = max([*sizes, len(words[body])])
    full = [row for row in words[body:] if len(row) == width]
    aligned = any(_places_by_spaces(row) != list(range(width)) for row in full)
    spans = [
        (min(word.start() for word in column), max(word.end() for word in column))
        for column in zip(*full, strict=True)
    ]
    rows = []
    for number, row in enumerate(words, 1):
        places = _places_by_spaces(row)
        if len(row) == width or places == list(range(len(row))):
            places = list(range(len(row)))
        elif aligned or places[-1] >= width:
            under = [
                [c for c, (start, end) in enumerate(spans) if w.start() < end and start < w.end()]
                for w in row
            ]
            places = [columns[0] for columns in under if len(columns) == 1]
            if len(set(places)) < len(row):
                if number > body:
                    raise ValueError(
                        f"row {number} has {len(row)} of {width} cells, and its spaces do not "
                        "show which are empty; save the file with commas or tabs"
                    )
                places = list(range(len(row)))
        rows.append(cells := [""] * (max(places, default=0) + 1))
        for place, word in zip(places, row, strict=True):
            cells[place] = next(csv_rows(word[0], " "))[0].strip(PADDING)
    return rows


def _places_by_spaces(words: list[re.Match[str]]) -> list[int]:
    """The column of each word, if every space ends a cell."""
    lengths = np.cumsum([0, *(len(word[0]) for word in words)]).tolist()
    return [word.start() - letters for word, letters in zip(words, lengths, strict=False)]
