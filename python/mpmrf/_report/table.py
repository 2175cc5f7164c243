"""A table of text, which the terminal and the page each lay out in their own way."""

from collections.abc import Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from mpmrf._report.wording import Full


class Table(NamedTuple):
    """The first column names each row, and the others hold figures.

    The page explains it with `note`. Every reader must see `caution`.
    """

    heading: str
    columns: dict[str, list[str]]
    note: str = ""
    caution: str = ""

    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*self.columns.values(), strict=True))


def side_by_side(style: Full, columns: Mapping[str, Sequence[float]]) -> dict[str, list[str]]:
    """Columns of amounts that are to be compared, and so are written alike."""
    cells = iter(style.amounts([*chain(*columns.values())]))
    return {name: list(islice(cells, len(values))) for name, values in columns.items()}


def measure_names(style: Full, levels: Sequence[float]) -> list[str]:
    """In the order of `Measures.column`."""
    capital = (f"{name} {style.level(level)}" for level in levels for name in ("VaR", "TVaR"))
    return ["Mean", "Standard deviation", *capital]
