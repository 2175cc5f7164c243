"""The cells of a table, before anything is known of their meaning."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

# What is trimmed from the ends of a cell. Fixed-width exports pad with NUL.
PADDING = "\0\u200b\ufeff" + "".join(filter(str.isspace, map(chr, range(0x3001))))


@dataclass(frozen=True)
class Dialect:
    """What the user has settled about a file. The rest is detected."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    command_line: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal is {self.decimal!r}; it must be '.' or ','")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError(f"delimiter is {self.delimiter!r}; it must be one character, like ';'")

    def option(self, name: str, value: str) -> str:
        """How the user would pass an option, for a message."""
        return f"--{name} {value!r}" if self.command_line else f"{name}={value!r}"


class StoredNumber(str):
    """A cell that a workbook holds as a number, so that its point is never a thousands mark."""

    __slots__ = ()


class Row(NamedTuple):
    """`number` counts from 1, as a spreadsheet shows it."""

    number: int
    cells: list[str]

    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


@dataclass(frozen=True)
class Grid:
    """Rows of trimmed cells, all of one length. No row is empty; a column may be."""

    rows: list[Row]
    dialect: Dialect
    delimiter: str | None = None

    @classmethod
    def of(cls, rows: Iterable[Row], dialect: Dialect, delimiter: str | None = None) -> "Grid":
        kept = [row for row in rows if any(row.cells)]
        for row in kept:
            while not row.cells[-1]:
                row.cells.pop()
        width = max((len(row.cells) for row in kept), default=0)
        for row in kept:
            row.cells.extend([""] * (width - len(row.cells)))
        return cls(kept, dialect, delimiter)


def keyword(cell: str) -> str:
    """A header without its letter case, accents, punctuation and unit: "Année (n)" is "annee"."""
    text = re.sub(r"(?<=\S)\s*[(\[][^(\[]*[)\]]$", "", unicodedata.normalize("NFKD", cell))
    return unicodedata.normalize("NFC", "".join(filter(str.isalnum, text.casefold())))


def keywords(words: str) -> frozenset[str]:
    return frozenset(map(keyword, words.split()))
