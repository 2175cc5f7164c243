"""Reading CSV and its kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, islice

from mpmrf._core._native import cut_cells
from mpmrf._files.column import Column
from mpmrf._files.formats.encoding import as_utf8
from mpmrf._files.grid import PADDING, Dialect, Grid
from mpmrf._files.rows import Row, Rows
from mpmrf._files.values.numbers import is_number

# In order of preference: a comma may also be a decimal mark, or part of a name.
DELIMITERS = "\t;,|"
_SAMPLED_ROWS = 200
_SAMPLED_BYTES = 2**22
_EXCEL_HINT = re.compile(rb'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_CODE_FENCE = re.compile(rb"\s*```\w*(?=[\r\n])(.*[\r\n])```\s*\Z", re.DOTALL)
_UNUSED = "\x1f"  # Splits a file of one column nowhere.
_WORD = re.compile(r'"(?:[^"]|"")*"|[^ ]+')


def read_delimited(data: bytes, dialect: Dialect) -> Grid:
    data = as_utf8(data, dialect)
    if fenced := _CODE_FENCE.match(data):
        data = fenced[1]
    delimiter = dialect.delimiter
    if hint := _EXCEL_HINT.match(data):
        data, delimiter = data[hint.end() :], delimiter or hint[1].decode()
    delimiter = delimiter or _likeliest_delimiter(data, dialect)
    if delimiter == " ":
        rows = Rows.of(list(_split_at_spaces(data.decode("utf-8", "surrogatepass"))))
    else:
        cells, sizes = cut_cells(data, delimiter.encode(), PADDING.encode())
        rows = Rows.cut(Column(*cells), sizes)
    return Grid(rows, dialect, delimiter if rows.width > 1 else None)


def _likeliest_delimiter(data: bytes, dialect: Dialect) -> str:
    """The one that gives the most rows the same number of cells, if that is more than one."""
    text = io.TextIOWrapper(io.BytesIO(data[:_SAMPLED_BYTES]), "utf-8", "replace")
    lines = list(islice((line for line in text if line.strip(PADDING)), _SAMPLED_ROWS))

    def agreement(delimiter: str) -> int:
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            widths = Counter(len(row) for row in rows if "".join(row).strip(PADDING))
        except csv.Error:
            return 0
        alone = widths.pop(1, 0)
        return max(widths.values()) if widths and widths.total() >= alone / 2 else 0

    if (best := max(DELIMITERS, key=agreement)) != "," and agreement(best):
        return best
    # The commas may all be inside numbers, under a header that has none.
    texts = [line for line in lines if not is_number(line.strip(PADDING + '"'))]
    inside = len(texts) < len(lines) and "," not in "".join(texts)
    return _UNUSED if inside and (dialect.decimal == "," or texts[:1] == lines[:1]) else ","


def _split_at_spaces(text: str) -> Iterator[Row]:
    """Several spaces may align the columns, or hold an empty cell. The full rows tell which."""
    lines = [list(_WORD.finditer(line.rstrip(PADDING))) for line in re.split(r"\r\n?|\n", text)]
    sizes = [len(row) for row in lines if row and re.search(r"\d", row[0].string)]
    body = next(i for i, row in enumerate(lines) if len(row) >= max(sizes, default=0))
    width = len(lines[body])
    full = [row for row in lines[body:] if len(row) == width]
    aligned = any(_places_by_spaces(row) != list(range(width)) for row in full)
    columns = zip(*full, strict=True)
    spans = [(min(w.start() for w in each), max(w.end() for w in each)) for each in columns]
    for number, row in enumerate(lines, 1):
        places, in_turn = _places_by_spaces(row), list(range(len(row)))
        if number <= body or len(row) == width or places == in_turn:
            places = in_turn
        elif aligned or places[-1] >= width:
            under = [
                [c for c, (start, end) in enumerate(spans) if w.start() < end and start < w.end()]
                for w in row
            ]
            if len(set(places := [each[0] for each in under if len(each) == 1])) < len(row):
                raise ValueError(
                    f"row {number} has {len(row)} of {width} cells, and its spaces do not show "
                    "which are empty; save the file with commas or tabs"
                )
        cells = [""] * (max(places, default=0) + 1)
        for place, word in zip(places, row, strict=True):
            cells[place] = next(csv.reader([word[0]], delimiter=" "))[0].strip(PADDING)
        yield Row(number, cells)


def _places_by_spaces(words: list[re.Match[str]]) -> list[int]:
    """The column of each word, if every space ends a cell."""
    letters = accumulate((len(word[0]) for word in words), initial=0)
    return [word.start() - before for word, before in zip(words, letters, strict=False)]
