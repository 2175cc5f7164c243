"""Labels in the cells of a table.

A spreadsheet runs a cell that begins like a formula, and our reader trims spaces. An apostrophe
beside such an end guards it. A label that already looks guarded gets one more, so that `unguard`
undoes `guard` for every text, and leaves a name like 's-Hertogenbosch alone.
"""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

from mpmrf._files.grid import PADDING, keyword

_RISKY_START = re.compile(rf"'*(?:[-=+@{PADDING}]|\Z)")
_BETWEEN_LETTERS = re.compile(r"[\u0300-\u036f]|(?<!\d)[ .,_'-](?!\d)|(?<=\s)\s|\.$")


def _risky_end(text: str) -> bool:
    return text.rstrip("'").endswith(tuple(PADDING))


def guard(label: str) -> str:
    return "'" * bool(_RISKY_START.match(label)) + label + "'" * _risky_end(label)


def unguard(cell: str) -> str:
    if cell.endswith("'") and _risky_end(cell):
        cell = cell[:-1]
    return cell[1:] if cell.startswith("'") and _RISKY_START.match(cell) else str(cell)


def spelt_alike(labels: Iterable[str]) -> str:
    """Two that may be one, such as "St. Louis" and "st louis", if there are any."""
    firsts: dict[str, str] = {}
    for label in labels:
        key = _BETWEEN_LETTERS.sub("", unicodedata.normalize("NFKD", label).casefold())
        if (first := firsts.setdefault(key or label, label)) != label:
            return f"{first[:80]!r} and {label[:80]!r}"
    return ""


def _folded(label: str) -> str:
    return unicodedata.normalize("NFC", label).casefold()


class LabelIndex:
    """Finds the label that a cell refers to, however its accents are composed."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._labels = labels
        self._places = {unicodedata.normalize("NFC", label): v for v, label in enumerate(labels)}
        self._places.update(zip(labels, range(len(labels)), strict=True))

    def find(self, label: str) -> int | None:
        place = self._places.get(label)
        return self._places.get(unicodedata.normalize("NFC", label)) if place is None else place

    def has(self, cell: str) -> bool:
        return self.find_all([cell]) != [None]

    def find_all(self, cells: Sequence[str]) -> list[int | None]:
        """For different cells. Another letter case passes if it is the label's only spelling."""
        found = [self.find(unguard(cell)) if cell else None for cell in cells]
        if None not in found:
            return found
        taken = set(found)
        loose = [self._by_folded.get(_folded(cell)) if cell else None for cell in cells]
        return [w if v is None and w not in taken else v for v, w in zip(found, loose, strict=True)]

    @cached_property
    def _by_folded(self) -> dict[str, int]:
        keys = list(map(_folded, self._labels))
        times = Counter(keys)
        return {key: v for v, key in enumerate(keys) if times[key] == 1}

    def suggestion(self, label: str) -> str:
        """The end of a message about a label that was not found."""
        by_keyword = {keyword(known): known for known in self._labels[:100_000]}
        close = difflib.get_close_matches(keyword(label), by_keyword, n=1, cutoff=0.8)
        return f"; did you mean {by_keyword[close[0]]!r}?" if close else ""
