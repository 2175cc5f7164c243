"""A report's tables. They hold numbers, and each column knows how its own are written."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.display import largest
from mpmrf._base.text import counted
from mpmrf._report.wording import Full, Sampled, error_of

# The text and the page write a level in their own ways, so words that have one are a function.
Words: TypeAlias = str | Callable[[Full], str]
Writer: TypeAlias = Callable[[Full, Sequence[Any]], list[str]]


def worded(words: Words, style: Full) -> str:
    return words if isinstance(words, str) else words(style)


def at_level(name: str, level: float) -> Words:
    return lambda style: f"{name} {style.level(level)}".lstrip()


def capital_names(levels: Sequence[float]) -> list[Words]:
    """In the order of `Measures.capital`."""
    return [at_level(name, level) for level in levels for name in ("VaR", "TVaR")]


def amounts(style: Full, values: Sequence[float]) -> list[str]:
    """In the unit of the report's total: money, or events."""
    return style.amounts(values)


def figures(style: Full, values: Sequence[float]) -> list[str]:
    """Never money: counts of events, say, or correlations."""
    return style.figures(values)


def percents(style: Full, values: Sequence[float]) -> list[str]:
    return [style.percent(value) for value in values]


def changes(style: Full, values: Sequence[float]) -> list[str]:
    return [style.percent(value, "+") for value in values]


def names(style: Full, values: Sequence[Words]) -> list[str]:
    return [worded(value, style) for value in values]


def each(write: Callable[[Any], str]) -> Writer:
    """For values that are written one by one, and alike in the text and on the page."""
    return lambda _, values: list(map(write, values))


class Column(NamedTuple):
    """A value of None is a blank cell.

    Columns with the same `write` and `group` are to be compared, and so get like decimals.
    """

    values: Sequence[Any] | Floats
    write: Writer = amounts
    group: str = ""


@dataclass(frozen=True)
class Table:
    """`name` is its key in `Report.tables` and its sheet's name. The first column names the rows.

    The page explains it with `note`, and every reader sees `caution`. A table by site may be
    `ranked_by` a column: the text and the page then list only its top rows, and if it `adds_up`,
    the sums of the rest. One that is not `shown` is only among the frames and the sheets.
    """

    name: str
    heading: Words
    columns: dict[str, Column]
    note: str = ""
    caution: str = ""
    ranked_by: str | None = None
    shown: bool = True
    adds_up: bool = True

    def rows(self) -> list[tuple[Any, ...]]:
        """The header, and then every row, with numbers as numbers."""
        columns = {
            name: names(Full(), list(values)) if write is names else _plain(values)
            for name, (values, write, _) in self.with_errors().items()
        }
        return [tuple(columns), *zip(*columns.values(), strict=True)]

    def with_errors(self) -> dict[str, Column]:
        """The columns, and after them the standard errors of those that have sampled figures."""
        suffix = " error" if self.shown else "_error"
        return self.columns | {
            name + suffix: column._replace(
                values=[None if x is None else error_of(x) for x in column.values]
            )
            for name, column in self.columns.items()
            if any(isinstance(x, Sampled) for x in column.values)
        }

    def top(self, count: int) -> tuple["Table", "Table | None"]:
        """The rows to list, and a table of one row with the sums of any others."""
        if self.ranked_by is None:
            return self, None
        (first, labels), *rest = self.columns.items()
        places = largest(np.asarray(self.columns[self.ranked_by].values), count)
        others = len(labels.values) - len(places)
        listed = {
            name: column._replace(values=[column.values[place] for place in places])
            for name, column in self.columns.items()
        }
        sums = {first: Column([counted(others, "other")], names)}
        for name, column in rest:
            sums[name] = column._replace(values=[np.delete(column.values, places).sum()])
        table = Table(self.name, self.heading, listed, self.note, self.caution)
        return table, Table(self.name, "", sums) if others and self.adds_up else None

    def cells(self, style: Full) -> dict[str, list[str]]:
        """As text, without the columns that are blank."""
        alike: dict[tuple[Writer, str], list[Any]] = {}
        for values, write, group in self.columns.values():
            alike.setdefault((write, group), []).extend(x for x in values if x is not None)
        written = {key: iter(key[0](style, values)) for key, values in alike.items()}
        cells = {
            name: ["" if x is None else next(written[write, group]) for x in values]
            for name, (values, write, group) in self.columns.items()
        }
        return {name: column for name, column in cells.items() if any(column)}


def _plain(values: Sequence[Any] | Floats) -> list[Any]:
    return [float(value) if isinstance(value, float) else value for value in values]
