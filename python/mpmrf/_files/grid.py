"""The cells of a table, before anything is known of their meaning."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from mpmrf._base.labels import Label
from mpmrf._files.column import Indices, Mask
from mpmrf._files.questions import spelt
from mpmrf._files.reading import Reading
from mpmrf._files.rows import Rows

# What is trimmed from the ends of a cell. Fixed-width exports pad with NUL.
PADDING = "\0\u200b\ufeff" + "".join(filter(str.isspace, map(chr, range(0x3001))))


def check_choices(settings: object, **choices: Sequence[object]) -> None:
    for name, allowed in choices.items():
        if (value := getattr(settings, name)) not in allowed:
            *others, last = (repr(each) for each in allowed if each is not None)
            raise ValueError(f"{name} is {value!r}; it must be {', '.join(others)} or {last}")


@dataclass(frozen=True)
class Dialect:
    """What the user has settled about a file. The rest is detected."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    command_line: bool = False
    header_row: int | None = None
    keep_row: Collection[int | str] = ()  # Rows that are data, whatever they look like.
    drop_row: Collection[int | str] = ()  # Each a number, or a range such as "12-30".
    drop: Collection[str] = ()  # Columns.
    zero: Collection[str] = ()  # Cells, such as "-", that mean 0.
    only: Collection[str] = ()  # Each is COLUMN=VALUE, and keeps the rows that have that value.
    columns: Mapping[str, Any] = field(default_factory=dict)  # By role: a name, a list, or None.

    def __post_init__(self) -> None:
        check_choices(self, decimal=(None, ".", ","))
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError(f"delimiter is {self.delimiter!r}; it must be one character, like ';'")
        if not isinstance(self.columns, Mapping):
            raise TypeError("columns must map roles to names, as in {'loss': 'Paid'}")

    def option(self, name: str, value: object) -> str:
        """How the user would pass an option, for a message."""
        return spelt({name: value}, self.command_line).replace("='N'", "=N")


def rows_among(numbers: Indices, chosen: Collection[int | str]) -> Mask:
    """Which of these rows an option such as --drop-row names."""
    among = np.zeros(len(numbers), bool)
    for item in chosen:
        if not (match := re.fullmatch(r"(\d{1,15})(?:-(\d{1,15}))?", str(item))):
            raise ValueError(f"{item!r} is neither a row's number nor a range such as 12-30")
        among |= (int(match[1]) <= numbers) & (numbers <= int(match[2] or match[1]))
    return among


@dataclass(frozen=True)
class Grid:
    """A text file or a sheet. `delimiter` is None for a sheet, and for text of one column."""

    rows: Rows
    dialect: Dialect
    delimiter: str | None = None
    headed: bool = False  # Whether the format itself says that the first row is the header.
    hidden_rows: Sequence[int] = ()  # By their numbers.
    hidden_columns: Sequence[int] = ()
    reading: Reading = field(default_factory=Reading)
    # Of a data frame, whose rows are numbered from 0: what turns each column's cells back into
    # its labels, and the columns' own names.
    typed: Sequence[Callable[[str], Label]] | None = None
    names: Sequence[Label] | None = None


@lru_cache(2**16)
def keyword(cell: str) -> str:
    """A header without its letter case, accents, punctuation and unit: "Année (n)" is "annee"."""
    text = re.sub(r"(?<=\S)\s*[(\[][^(\[]*[)\]]$", "", unicodedata.normalize("NFKD", cell))
    return unicodedata.normalize("NFC", "".join(filter(str.isalnum, text.casefold())))


def keywords(words: str) -> frozenset[str]:
    return frozenset(map(keyword, words.split()))
