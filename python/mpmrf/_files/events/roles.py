"""Which column of a list of events holds what, by its name and its cells."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from mpmrf._files import words
from mpmrf._files.events.dates import is_date
from mpmrf._files.events.request import Request
from mpmrf._files.events.sheets import Sheet
from mpmrf._files.grid import keyword, keywords
from mpmrf._files.reading import listed

YEAR = keywords("year yr ay season année an Jahr año anno ano jaar år vuosi rok год 年 年度 年份")
PARTS_OF_YEAR = {
    "quarter": keywords("quarter qtr trimestre Quartal"),
    "month": keywords("month mois Monat mes mese maand 月"),
    "week": keywords("week semaine Woche KW semana settimana"),
    "day": keywords("day jour Tag día 日"),
}
_PERIOD = keywords("period période Periode periodo Zeitraum")
_DATE = keywords("date dol datetime timestamp Datum Schadendatum Schadentag fecha data дата 日付")
_OF_THE_LOSS = keywords("loss event occurrence occurred accident incident start begin sinistre")
_EVENT = keywords(
    "event storm occurrence cat catastrophe hurricane disaster incident événement Ereignis evento"
)
_CLAIM = keywords("claim sinistre siniestro")
_CODE = words.IDENTIFIER - {""} | {"#"}
_NAME = keywords("name nom nombre")
_SITE = keywords("site location loc vertex summary Standort sitio lieu")
_PLACE = words.VERTEX - keywords("name label peril") | keywords("area portfolio town")
_LOSS = words.MONEY | keywords("payout perspvalue Schadenbetrag dommages")
DEVIATION = keywords("sd std stdev stddev stddevi stddevc sdi sdc deviation")
_NO_LOSS = (
    words.EXPOSURE | DEVIATION | keywords("ratio limit deductible max expvalue type cause count")
)
_RATE = keywords("rate event_rate annual_rate frequency freq annual_frequency lambda")
_NO_SITE = _CODE | _CLAIM | _DATE | YEAR | keywords("index row unnamed lat lon latitude longitude")


@dataclass(frozen=True)
class Roles:
    """The places of the columns. With no `site`, each of `losses` is one."""

    period: int | None
    date: int | None
    parts_of_year: dict[str, int]
    event: int | None
    site: int | None
    losses: list[int]
    rate: int | None
    peril: int | None

    def identifiers(self) -> list[int]:
        """The columns that tell rows apart."""
        return [p for p in (self.period, self.date, self.event, self.site) if p is not None]

    def unused(self, sheet: Sheet) -> list[int]:
        named = (
            self.rate,
            self.peril,
            *self.identifiers(),
            *self.parts_of_year.values(),
            *self.losses,
        )
        return [place for place, name in enumerate(sheet.header) if name and place not in named]

    def describe(self, sheet: Sheet) -> str:
        many = len(self.losses) > 1
        named = {
            "period": self.period,
            **self.parts_of_year,
            "date": self.date,
            "event": self.event,
            "site": self.site,
            "loss": None if many else next(iter(self.losses), None),
            "rate": self.rate,
            "peril": self.peril,
        }
        read = [
            f"the {role} from {sheet.header[p]!r}" for role, p in named.items() if p is not None
        ]
        if many:
            read.append(f"a site's losses from each of {_listed(sheet, self.losses)}")
        others = self.unused(sheet)
        return f"read {', '.join(read)}" + (
            f"; left out {_listed(sheet, others)}" if others else ""
        )


def _listed(sheet: Sheet, places: Iterable[int], most: int = 8) -> str:
    return listed([repr(sheet.header[place][:40]) for place in places], most=most)


def find_roles(sheet: Sheet, request: Request) -> Roles:
    finder = _Finder(sheet, request)
    peril = None if request.by is None else finder.claim("by", request.by)
    date = finder.date()
    period = finder.period(dated=date is not None)
    parts = {} if period is None or date is not None else finder.parts_of_year(period)
    event = finder.event(dated=date is not None)
    rate = finder.pick("rate", [lambda p: date is period is None and finder.is_named(p, _RATE)])
    site, losses = finder.site_and_losses()
    return Roles(period, date, parts, event, site, losses, rate, peril)


class _Finder:
    """Hands out each column once, first to the roles that the user has named."""

    def __init__(self, sheet: Sheet, request: Request) -> None:
        self._sheet, self._request = sheet, request
        self._free = [place for place, name in enumerate(sheet.header) if name]
        self._terms = [words.of(re.sub(r"(?<=\S)\s*[(\[].*", "", name)) for name in sheet.header]
        self._given = {
            role: [self.claim(role, name) for name in names]
            for role, given in request.columns.items()
            for names in [given if isinstance(given, list) else [] if given is None else [given]]
        }
        for role, places in self._given.items():
            if len(places) > 1 and role != "site":
                raise ValueError(f"{len(places)} columns are named for the {role}; name one")

    def claim(self, role: str, name: object) -> int:
        header = self._sheet.header
        places = [p for p, cell in enumerate(header) if cell == str(name)] or [
            p for p, cell in enumerate(header) if cell and keyword(cell) == keyword(str(name))
        ]
        if len(places) != 1:
            columns = _listed(self._sheet, range(len(header)), 30)
            problem = "more than one column is" if places else "no column is"
            raise ValueError(f"{role}: {problem} named {name!r}; the columns are {columns}")
        if places[0] in self._free:
            self._free.remove(places[0])
        return places[0]

    def is_named(self, place: int, names: frozenset[str]) -> bool:
        return keyword(self._sheet.header[place]) in names

    def _mentions(self, place: int, names: frozenset[str]) -> bool:
        return self.is_named(place, names) or bool(self._terms[place] & names)

    def _only_says(self, place: int, names: frozenset[str]) -> bool:
        """Whether all the header's words are among these. With a number, it names a site."""
        numbered = any(map(str.isdigit, self._sheet.header[place]))
        return not numbered and self._terms[place] <= names

    def _only(self, place: int, names: frozenset[str], suffixes: frozenset[str]) -> bool:
        """Whether the header is one of the names, perhaps with a suffix: "site", "SiteId"."""
        name = keyword(self._sheet.header[place])
        return any(name.removesuffix(suffix) in names for suffix in ("", *suffixes))

    def _candidates(self, tests: Iterable[Callable[[int], bool]]) -> list[int]:
        """The free columns that pass the first test that any passes."""
        return next(filter(None, (list(filter(test, self._free)) for test in tests)), [])

    def pick(self, role: str, tests: Iterable[Callable[[int], bool]]) -> int | None:
        if role in self._given:
            return next(iter(self._given[role]), None)
        places = self._candidates(tests)
        if len(places) > 1:
            example = self._request.column(role, self._sheet.header[places[0]])
            raise ValueError(
                f"any of the columns {_listed(self._sheet, places)} could hold the {role}; name "
                f"one, as in {example}"
            )
        for place in places:
            self._free.remove(place)
        return next(iter(places), None)

    def _holds_dates(self, place: int) -> bool:
        cells = self._sheet.glance(place)[:30]
        return 2 * sum(map(is_date, cells)) > len(cells)

    def date(self) -> int | None:
        others = _PERIOD | YEAR | _EVENT | _CLAIM | _CODE | _SITE | _PLACE
        dated = {
            p
            for p in self._free
            if self._mentions(p, _DATE) or (not self._mentions(p, others) and self._holds_dates(p))
        }
        return self.pick(
            "date",
            [
                lambda p: self.is_named(p, _DATE),
                lambda p: p in dated and self._mentions(p, _OF_THE_LOSS),
                lambda p: p in dated and self._mentions(p, _DATE),
                lambda p: p in dated,
            ],
        )

    def period(self, dated: bool) -> int | None:
        """Beside dates, only a column that is plainly the year: not the year a house was built."""
        if dated and ("date" in self._given or self._request.period != "year"):
            return self.pick("period", [])
        plain: list[Callable[[int], bool]] = [
            lambda p: self._only(p, _PERIOD, _CODE),
            lambda p: self.is_named(p, YEAR),
        ]
        loose: list[Callable[[int], bool]] = [
            lambda p: self._mentions(p, YEAR) and self._mentions(p, _OF_THE_LOSS),
            lambda p: self._mentions(p, YEAR) and "built" not in self._terms[p],
            lambda p: any(self.is_named(p, names) for names in PARTS_OF_YEAR.values()),
        ]
        return self.pick("period", plain if dated else plain + loose)

    def parts_of_year(self, period: int) -> dict[str, int]:
        if not self._mentions(period, YEAR):
            return {}
        found = {
            part: self.pick(part, [partial(self.is_named, names=names)])
            for part, names in PARTS_OF_YEAR.items()
        }
        return {part: place for part, place in found.items() if place is not None}

    def event(self, dated: bool) -> int | None:
        """The claims of one event have different numbers, so those count only without dates."""
        return self.pick(
            "event",
            [
                lambda p: self._only(p, _EVENT, _CODE) and not self.is_named(p, _EVENT),
                lambda p: self.is_named(p, _EVENT),
                lambda p: self._only(p, _EVENT, _NAME),
                lambda p: self._mentions(p, _EVENT) and self._mentions(p, _CODE),
                lambda p: (
                    not dated and self._only(p, _CLAIM, _CODE) and not self.is_named(p, _CLAIM)
                ),
            ],
        )

    def site_and_losses(self) -> tuple[int | None, list[int]]:
        if len(columns := self._given.get("site", [])) > 1:
            return None, columns
        site = self.pick(
            "site",
            [
                lambda p: self.is_named(p, _SITE),
                lambda p: self._only(p, _SITE, _CODE),
                lambda p: self._only(p, _SITE, _NAME),
                lambda p: self.is_named(p, _PLACE),
                lambda p: self._only(p, _PLACE, _CODE | _NAME | keywords("of_business")),
            ],
        )
        if site is None and "loss" not in self._given and (columns := self._columns_of_sites()):
            return None, columns
        loss = self.pick("loss", self._loss_tests())
        if site is None and "site" not in self._given:
            site = self.pick("site", [self._holds_labels])
        if site is loss is None and "loss" not in self._given:
            loss = self.pick("loss", [self._holds_amounts])
        return site, [] if loss is None else [loss]

    def _loss_tests(self) -> list[Callable[[int], bool]]:
        def is_loss(place: int) -> bool:
            wrong = self._mentions(place, _NO_LOSS | _NO_SITE - _CLAIM)
            return not wrong and self._mentions(place, _LOSS) and self._sheet.is_numeric(place)

        return [
            lambda p: self.is_named(p, keywords("loss losses mean_loss")),
            lambda p: is_loss(p) and self._terms[p] >= {"total", "incurred"},
            lambda p: is_loss(p) and "incurred" in self._terms[p],
            is_loss,
            lambda p: (
                self.is_named(p, words.AMOUNT | words.TOTAL | _CLAIM) and self._sheet.is_numeric(p)
            ),
        ]

    def _holds_labels(self, place: int) -> bool:
        """Names that recur."""
        if self._mentions(
            place, _NO_SITE | _EVENT | _NO_LOSS | keywords("name currency status peril")
        ):
            return False
        cells = self._sheet.glance(place)
        if not cells or self._sheet.is_numeric(place) or self._holds_dates(place):
            return False
        return 1 < len(self._sheet.groups(place).firsts) < len(self._sheet)

    def _holds_amounts(self, place: int) -> bool:
        """Also a column with nothing in it, which is a site that was never hit."""
        if self._mentions(place, _NO_LOSS):
            return False
        calendar = frozenset().union(*PARTS_OF_YEAR.values(), _PERIOD, _RATE)
        is_key = self._only_says(place, _NO_SITE | _EVENT) or "unnamed" in self._terms[place]
        if is_key or self.is_named(place, calendar):
            return False
        return self._sheet.is_numeric(place) or not self._sheet.glance(place)

    def _columns_of_sites(self) -> list[int]:
        """Two or more columns of amounts, without their total, unless one of them is the loss."""
        places = list(filter(self._holds_amounts, self._free))
        totals = [p for p in places if self._mentions(p, words.TOTAL)]
        if len(places) > 2 and not totals:
            totals = [p for p in (places[-1], places[0]) if self._is_sum(p, places)][:1]
        sites = [p for p in places if p not in totals]
        kinds_of_loss = [p for p in sites if self._only_says(p, _LOSS | _CLAIM)]
        of_one_site = sum(self._mentions(p, _LOSS) for p in sites) == 1
        if len(sites) < 2 or kinds_of_loss or of_one_site:
            return []
        return sites

    def _is_sum(self, place: int, places: list[int]) -> bool:
        """But for rounding."""
        rows = self._sheet.kept(np.arange(min(len(self._sheet), 1000)))
        values = np.nan_to_num(rows.numbers(place, *(p for p in places if p != place)))
        gaps = abs(values[:, 0] - values[:, 1:].sum(axis=1))
        is_copy = (values[:, 1:] != 0).any(axis=0).sum() < 2
        return not is_copy and bool(gaps.sum() <= 0.01 * abs(values[:, 0]).sum())
