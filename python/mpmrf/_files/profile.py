"""The facts about a column, found once: what its cells hold, and what its header says."""

import re
from collections.abc import Collection, Sequence
from enum import Enum, auto
from functools import cached_property
from itertools import filterfalse, product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files import words
from mpmrf._files.column import Column
from mpmrf._files.grid import keyword
from mpmrf._files.labels import unguard
from mpmrf._files.questions import Answer
from mpmrf._files.values import dates, numbers, periods
from mpmrf._files.values.numbers import is_figure, is_marker, is_number

if TYPE_CHECKING:
    from mpmrf._files.table import Table

_UNIT = re.compile(rf"{numbers.CURRENCY}|['\u2019]?000'?s?")
_FEWEST_ROWS = 8  # That show how a column varies.
_RUN_SEARCHED = 20_000
_OFTEN = 0.1
_STEADY = 0.3  # Losses have a larger coefficient of variation.


class Kind(Enum):
    EMPTY = auto()
    PERIODS = auto()  # Or dates.
    IDENTIFIERS = auto()  # Numbers that only name something.
    FIGURES = auto()
    NAMES = auto()  # Or remarks.


def is_units(cells: Sequence[str]) -> bool:
    """Whether these filled cells are such as "claims", "(EUR)" or "$000"."""
    rest = " ".join(_UNIT.sub(" ", cell) for cell in cells[1:] or cells)
    return words.of(rest) <= words.UNIT | {"#", "%"} and not any(map(str.isdigit, rest))


class Profile:
    """Most facts come from the table's `sample` of rows."""

    def __init__(self, table: "Table", place: int, among_codes: bool) -> None:
        """Among TX and FL, SD is a state and no standard deviation, so its name says nothing."""
        self.table, self.place, self.name = table, place, unguard(table.header[place])
        self.title, self.label = table.title(place), self.name or str(place + 1)
        self.key = keyword(self.name) or self.name or "?"
        self.words = words.of(re.sub(r"(?<=\S)\s*[(\[].*", "", self.name))
        coded = among_codes and re.fullmatch("[A-Z]{2}", self.name)
        if coded and (not self.cells or (self.is_numeric and not self.is_key)):
            self.key, self.words = "?", frozenset()

    # What the user is told, and has said.

    def doubt(self, rest: str) -> None:
        self.table.doubt(f"{self.title} {rest}")

    @property
    def drop(self) -> str:
        """The option that leaves it out."""
        return self.table.option("drop", self.label)

    def dropped(self, meaning: str) -> Answer:
        return Answer({"drop": [self.label]}, meaning)

    def sizes(self, what: str, blanks: bool = False) -> Floats:
        """Its numbers, which are finite and at least 0. With `blanks`, some may be NaN."""
        values = self.table.numbers(self.place, blanks=blanks)[:, 0]
        wrong = (values < 0) | np.isinf(values) | (np.isnan(values) & (not blanks))
        self.table.refuse(wrong, f"{what} must be finite and at least 0", self.place)
        return values

    # What the header says.

    def is_one_of(self, names: Collection[str], suffixes: Collection[str] = ()) -> bool:
        """Whether it is one of the names, perhaps with a suffix: "site", "SiteId"."""
        return any(self.key.removesuffix(suffix) in names for suffix in ("", *suffixes))

    def mentions(self, names: frozenset[str]) -> bool:
        return self.key in names or not self.words.isdisjoint(names)

    def only_says(self, names: frozenset[str]) -> bool:
        """Whether all its words are among these. With a number, it names a site."""
        said = self.key in names or (bool(self.words) and self.words <= names)
        return said and not any(map(str.isdigit, self.name))

    @cached_property
    def unit(self) -> str:
        """Any currency or scale in the header."""
        said = words.of(self.name) & (words.MAIN_CURRENCIES | {"mn", "bn", "million", "millions"})
        return " ".join([*sorted(said), *re.findall(r"[$€£¥%]|\b[km]\b|(?<![0-9])000", self.name)])

    @property
    def names_site(self) -> bool:
        """Such as "Site" or "Site ID"."""
        coded = self.mentions(words.VERTEX) and self.words <= words.VERTEX | words.CODE
        return (self.key in words.VERTEX or coded) and self.is_filled

    @cached_property
    def names_currency(self) -> bool:
        signed = re.search("[$€£¥]", self.name) or numbers.CURRENCY_SIGN.search(self.name)
        return bool(signed or words.of(self.name) & words.MAIN_CURRENCIES)

    @cached_property
    def names_loss(self) -> bool:
        """Numbers under "Gross paid", "Insured loss" or "Claim size", but not "Sum insured"."""
        claimed = self.mentions(words.CLAIM) and self.mentions(words.AMOUNT | {"total"})
        wrong = words.NO_LOSS | words.EXPOSURE | words.KIND | words.KEYS - words.CLAIM
        if self.words & {"loss", "losses", "damage", "damages"}:
            wrong -= {"insured"}
        named = (claimed or self.mentions(words.LOSS)) and not self.mentions(wrong)
        return named and not words.term_of(self.name) and self.is_numeric

    @cached_property
    def is_money(self) -> bool:
        priced = self.names_currency or self.is_priced
        return self.names_loss or (priced and self.is_numeric and not self.why_no_amount)

    @property
    def is_priced(self) -> bool:
        return any(map(numbers.CURRENCY_SIGN.search, self.table.records[self.place][:20]))

    @property
    def is_part(self) -> bool:
        """Such as what is paid, which may not be the whole loss."""
        return self.mentions(words.PARTS) and not self.mentions(words.WHOLE_LOSS - {"total"})

    # What the cells hold.

    @property
    def column(self) -> Column:
        return self.table.column(self.place)

    @property
    def is_filled(self) -> bool:
        return any(self.table.records[self.place]) or bool(self.column.filled.any())

    @property
    def distinct(self) -> int:
        return len(self.column.groups.firsts)

    @cached_property
    def kind(self) -> Kind:
        """By most of the cells, among which may be totals."""
        cells, name = list(filter(None, self.table.records[self.place])), self.name
        if not ((digits := "".join(cells)).isdecimal() and digits.isascii()):
            if not (filled := [cell for cell in cells if not is_marker(cell)]):
                return Kind.FIGURES if any(map(is_figure, cells)) else Kind.EMPTY
            if 2 * sum(map(is_figure, filled)) < len(filled):
                dated = 2 * sum(map(periods.is_period, filled)) >= len(filled)
                dated &= self.key not in words.VERTEX or any(map(str.isdigit, filled[0]))
                return Kind.PERIODS if dated or self.key in words.TIME else Kind.NAMES
            cells = [periods.plain(cell) for cell in filled if is_number(cell)]
            if not "".join(cells).isdecimal():
                return Kind.FIGURES
        named = words.names_period(name) and not periods.is_period(name)  # Unlike "Year 1".
        named = named and ("0" not in cells or periods.is_sequence(cells))
        calendar = periods.is_years(cells) or (cells[4:] and all(map(periods.is_coded, cells[:-1])))
        if named or (calendar and not self.mentions(words.MONEY)):
            return Kind.PERIODS
        labels = words.names_identifier(name) or self.key in words.VERTEX or not name
        leads = not any(self.table.header[max(self.place - 2, 0) : self.place])
        return Kind.IDENTIFIERS if labels or (leads and self.is_running) else Kind.FIGURES

    @cached_property
    def _sample(self) -> Column:
        return self.table.sample.cells(self.place)

    @cached_property
    def cells(self) -> list[str]:
        """Some that are not blank, from all over the column."""
        cells = [cell for cell in self._sample if not numbers.is_blank(cell)]
        if cells or len(self._sample) == len(self.table.rows):
            return cells
        return list(filterfalse(numbers.is_blank, self.column[self.column.filled].sample))

    @property
    def share_filled(self) -> float:
        return float(self._sample.filled.mean())

    @cached_property
    def is_numeric(self) -> bool:
        cells = self.cells[:: 1 + len(self.cells) // 40]
        return 2 * sum(map(is_number, cells)) > len(cells)

    @cached_property
    def is_text(self) -> bool:
        """Here NA is a name, unless it stands among numbers."""
        worded = periods.is_text(self.table.records[self.place])
        return worded and not all(map(is_figure, self.cells))

    @cached_property
    def is_running(self) -> bool:
        """Whether it numbers the rows, or equal groups of them. A last row may hold their sum."""
        head = self.column[:_RUN_SEARCHED]
        cells = zip(head[head.groups.firsts[:20]], head.groups.sizes, strict=False)
        sizes = {float(x) if x.isdecimal() else np.nan: n for x, n in cells if is_number(x)}
        first = list(sizes)[: -1 if 2 * max(sizes, default=0) == sum(sizes) else None]
        if len(first) < 5 or self.key in words.COUNT or self.mentions(words.MONEY | words.COUNTED):
            return False
        steps = np.diff(first)
        close = abs(steps).mean() < 2 if len(first) >= _FEWEST_ROWS else abs(steps).max() == 1
        even = len({sizes[x] for x in first}) == 1 and min(np.diff(head.groups.codes[:5])) >= 0
        return bool(close and even and not np.ptp(np.sign(steps)))

    @cached_property
    def values(self) -> Floats:
        """With 0 for what is no number."""
        values = numbers.NumberReader(self.table.grid, self._sample).values
        for i in np.flatnonzero(np.isnan(values) & self._sample.filled).tolist():
            values[i] = numbers.rough_value(self._sample[i]) or 0
        return np.nan_to_num(values, posinf=0, neginf=0)

    @cached_property
    def sum(self) -> float:
        """Of every row."""
        return float(np.nansum(self.table.figures(self.place)))

    @cached_property
    def usual(self) -> float:
        """The median size of the numbers other than 0."""
        return float(np.median(abs(self.values[self.values != 0]))) if self.values.any() else 0.0

    @property
    def is_whole(self) -> bool:
        return not (self.values % 1).any()

    @property
    def is_often_nil(self) -> bool:
        return bool((self.values == 0).mean() > _OFTEN)

    @property
    def has_zeros(self) -> bool:
        """A blank may be an unknown. A 0 or a dash says that the event missed."""
        return bool(((self.values == 0) & self._sample.filled).any())

    @cached_property
    def is_steady(self) -> bool:
        """As a wind speed is, or a latitude."""
        known = self.values[self.values != 0]
        if len(known) < _FEWEST_ROWS or self.has_zeros:
            return False
        return bool(known.std() < _STEADY * known.mean() or (known < 0).mean() > 0.3)

    @property
    def could_be_labels(self) -> bool:
        """Of numbers. Losses have fractions or gaps, and 0 may be a label like any other."""
        labels, counts = np.unique(self.values, return_counts=True)
        gaps = counts[labels == 0].sum() > 2 * counts[labels != 0].max(initial=0)
        return self.is_whole and not (gaps and self.is_often_nil)

    @property
    def is_key(self) -> bool:
        """Whole numbers in every row, which are in order or close together."""
        steps = np.diff(self.values)
        close = np.ptp(self.values) <= 5 * len(self.table.rows)
        return bool((steps >= 0).all() or (steps <= 0).all() or close) and self.could_be_labels

    @cached_property
    def days(self) -> Floats:
        """Roughly, with NaN for what is no date."""
        found = [each.days for each in dates.readings(self._sample).values()]
        days = max(found, key=lambda each: (each != dates.UNKNOWN).sum())
        return np.where(days == dates.UNKNOWN, np.nan, days)

    @cached_property
    def holds_dates(self) -> bool:
        """Plain numbers do so only under such a name, or if they are all like 20240131."""
        head = self.cells[:30]
        coded = all(re.fullmatch(r"(1[5-9]|2[01])\d{6}", cell) for cell in head)
        spelt = coded or self.mentions(words.DATE) or 2 * sum(map(dates.is_date, head)) > len(head)
        return bool(spelt and 2 * (~np.isnan(self.days)).sum() > len(self.cells) > 0)

    @property
    def holds_years(self) -> bool:
        plain = self.is_whole and not (self.names_loss or self.names_currency)
        return plain and len(self.cells) >= _FEWEST_ROWS and periods.is_years(self.cells)

    @property
    def holds_currencies(self) -> bool:
        return all(numbers.CURRENCY_SIGN.fullmatch(cell.upper()) for cell in self.cells or [""])

    @property
    def currencies(self) -> list[str]:
        return numbers.currencies([text.upper() for text in self.column.distinct])

    def restates(self, losses: Floats) -> bool:
        """Whether it is each loss's share of their sum, or a running sum of either."""
        if losses.size > len(losses) or not losses.any():
            return False
        values, shares = self.table.figures(self.place), losses.ravel() / losses.sum()
        pairs = product((1, 100, losses.sum()), (shares, shares.cumsum()))
        return any(np.allclose(values / scale, each, rtol=0, atol=0.006) for scale, each in pairs)

    def groups_like(self, other: "Profile") -> bool:
        """Whether the two tell the same rows apart, as a country's code and its name do."""
        if self.is_numeric and other.is_numeric and self.distinct == len(self.column):
            return bool((self.values == other.values).all())
        both = len(self.column.groups.split(other.column.groups.codes).firsts)
        return both <= 1.02 * min(self.distinct, other.distinct)

    @cached_property
    def why_no_amount(self) -> str:
        """What it holds instead, if it cannot be losses. An empty column may be a quiet site's."""
        if self.only_says(words.LABELS) or "unnamed" in self.words:
            return "labels or times"
        lone = self.only_says(words.LONE_MEASURE | words.EVENT) and self.words - words.EVENT
        if lone or self.mentions(words.NO_LOSS | words.MEASURE) or words.term_of(self.name):
            return "another measure"
        if not self.is_numeric:
            return "text" * bool(self.cells)
        if self.names_loss:
            return ""
        # "Motor vehicles" is a line of business if events can miss it.
        if self.mentions(words.EXPOSURE | words.KIND) and not self.is_often_nil:
            return "exposures"
        timed = words.names_period(self.name) and self.is_whole
        if timed or self.holds_dates or self.holds_years:
            return "dates"
        if self.is_running:
            return "running numbers"
        coded = self.mentions(words.CODE) or self.is_one_of({"zip", "postcode"})
        coded |= self.key == "policy" and len(set(map(len, self.cells))) == 1
        return "labels" * (coded and self.is_whole)


class Body(NamedTuple):
    """The places of each kind of column: the measure by which a single row is odd."""

    figures: list[int]
    texts: list[int]  # All the others.
    labels: list[int]  # The texts before the last figures, which say what a row is about.
    usual: list[int]  # The texts that most rows have.
    periods: list[int]  # Among the labels.
    coded: set[int]  # The columns in which a word is foreign.

    @classmethod
    def of(cls, table: "Table") -> "Body":
        cells, kinds = table.records, [c.kind for c in table.profiles]
        used = [c for c, kind in enumerate(kinds) if kind != Kind.EMPTY]
        figures = [c for c in used if kinds[c] == Kind.FIGURES]
        figures = figures or [c for c in used if any(map(is_figure, cells[c]))][-1:]
        texts, coded = sorted({*used} - {*figures}), {c for c in used if kinds[c] != Kind.NAMES}
        labels = [c for c in texts if c < max(figures, default=0)]
        usual = [c for c in texts if 2 * cells[c].count("") < len(cells[c])]
        dated = [c for c in labels if kinds[c] == Kind.PERIODS]
        return cls(figures, texts, labels, usual, dated, coded)
