"""The cells of a table, before anything is known of their meaning."""

import re
import unicodedata
from dataclasses import dataclass

from mpmrf._files.rows import Rows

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


@dataclass(frozen=True)
class Grid:
    """A text file or a sheet. `delimiter` is None for a sheet, and for text of one column."""

    rows: Rows
    dialect: Dialect
    delimiter: str | None = None


def keyword(cell: str) -> str:
    """A header without its letter case, accents, punctuation and unit: "Année (n)" is "annee"."""
    text = re.sub(r"(?<=\S)\s*[(\[][^(\[]*[)\]]$", "", unicodedata.normalize("NFKD", cell))
    return unicodedata.normalize("NFC", "".join(filter(str.isalnum, text.casefold())))


def keywords(words: str) -> frozenset[str]:
    return frozenset(map(keyword, words.split()))
