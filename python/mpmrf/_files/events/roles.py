"""Which column of a list of events holds what, by its name and its cells."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from mpmrf._files import words
from mpmrf._files.column import split
from mpmrf._files.events import amounts, names
from mpmrf._files.events.dates import is_date
from mpmrf._files.events.names import Header
from mpmrf._files.events.request import Request
from mpmrf._files.events.sheets import Sheet
from mpmrf._files.grid import keyword, keywords

_Test = Callable[[int, Header], bool]


@dataclass(frozen=True)
class Roles:
    """The places of the columns. If it is `wide`, each of `losses` is a site; else they add up."""

    period: int | None
    date: int | None
    parts_of_year: dict[str, int]
    event: int | None
    site: int | None
    losses: list[int]
    wide: bool
    rate: int | None
    peril: int | None
    spread: dict[str, int]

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
            *self.spread.values(),
        )
        return [place for place, name in enumerate(sheet.header) if name and place not in named]

    def describe(self, sheet: Sheet) -> str:
        def one(place: int | None) -> list[int]:
            return [] if place is None else [place]

        named = {
            "period": one(self.period),
            **{part: [place] for part, place in self.parts_of_year.items()},
            "date": one(self.date),
            "event": one(self.event),
            "site": one(self.site),
            "loss": [] if self.wide else self.losses,
            "rate": one(self.rate),
            "peril": one(self.peril),
            **{role: [place] for role, place in self.spread.items()},
        }
        read = [
            f"the {role} from {' plus '.join(repr(sheet.header[p]) for p in places)}"
            for role, places in named.items()
            if places
        ]
        if self.wide:
            read.append(f"a site's losses from each of {sheet.listed(self.losses)}")
        others = self.unused(sheet)
        return f"read {', '.join(read)}" + (f"; left out {sheet.listed(others)}" if others else "")


def find_roles(sheet: Sheet, request: Request) -> Roles:
    finder = _Finder(sheet, request)
    peril = None if request.by is None else finder.claim("by", request.by)
    date = finder.date()
    period = finder.period(dated=date is not None)
    parts = {} if period is None or date is not None else finder.parts_of_year(period)
    event = finder.event(dated=date is not None)
    rate = finder.pick("rate", [lambda _, h: date is period is None and h.is_one_of(names.RATE)])
    spread = finder.spread()
    site, losses, wide = finder.site_and_losses()
    if (
        event is date is None
        and site is not None
        and (frame := rate if period is None else period) is not None
    ):
        event = finder.event_by_cells(frame, site, list(parts.values()))
    return Roles(
        period,
        date,
        parts,
        event,
        site,
        losses,
        wide,
        rate,
        peril,
        spread if request.as_table else {},
    )


class _Finder:
    """Hands out each column once, first to the roles that the user has named."""

    def __init__(self, sheet: Sheet, request: Request) -> None:
        self._sheet, self._request = sheet, request
        self._free = [place for place, name in enumerate(sheet.header) if name]
        self._given = {
            role: [self.claim(role, name) for name in named]
            for role, given in request.columns.items()
            for named in [given if isinstance(given, list) else [] if given is None else [given]]
        }
        for role, places in self._given.items():
            if len(set(places)) < len(places):
                raise ValueError(f"a column is named twice for the {role}")
            if len(places) > 1 and role not in ("site", "loss"):
                raise ValueError(f"{len(places)} columns are named for the {role}; name one")
        self._misnamed = amounts.misnamed_sites(sheet, self._free)
        self._free = [place for place in self._free if place not in self._misnamed]

    def claim(self, role: str, name: object) -> int:
        header = self._sheet.header
        places = [p for p, cell in enumerate(header) if cell == str(name)] or [
            p for p, cell in enumerate(header) if cell and keyword(cell) == keyword(str(name))
        ]
        if len(places) != 1:
            columns = self._sheet.listed(range(len(header)), 30)
            problem = "more than one column is" if places else "no column is"
            raise ValueError(f"{role}: {problem} named {name!r}; the columns are {columns}")
        if places[0] in self._free:
            self._free.remove(places[0])
        return places[0]

    def _candidates(self, tests: Iterable[_Test]) -> list[int]:
        """The free columns that pass the first test that any passes."""
        passed = ([p for p in self._free if test(p, self._sheet.headers[p])] for test in tests)
        return next(filter(None, passed), [])

    def pick(self, role: str, tests: Iterable[_Test]) -> int | None:
        if role in self._given:
            return next(iter(self._given[role]), None)
        places = self._candidates(tests)
        if len(places) > 1:
            first, second = (self._sheet.header[place] for place in places[:2])
            added = (
                f", or several to add them up, as in {self._request.column(role, first, second)}"
            )
            raise ValueError(
                f"any of the columns {self._sheet.listed(places)} could hold the {role}; name "
                f"one, as in {self._request.column(role, first)}{added * (role == 'loss')}"
            )
        for place in places:
            self._free.remove(place)
        return next(iter(places), None)

    def _holds_dates(self, place: int) -> bool:
        cells = self._sheet.glance(place)[:30]
        return 2 * sum(map(is_date, cells)) > len(cells)

    def date(self) -> int | None:
        others = names.PERIOD | names.YEAR | names.EVENT | names.CLAIM | names.CODE
        others |= names.SITE | names.PLACE
        dated = self._candidates(
            [
                lambda p, h: (
                    h.mentions(names.DATE) or (not h.mentions(others) and self._holds_dates(p))
                )
            ]
        )
        return self.pick(
            "date",
            [
                lambda _, h: h.is_one_of(names.DATE),
                lambda p, h: p in dated and h.mentions(names.OF_THE_LOSS),
                lambda p, h: p in dated and h.mentions(names.DATE),
                lambda p, _: p in dated,
            ],
        )

    def period(self, dated: bool) -> int | None:
        """Beside dates, only a column that is plainly the year: not the year a house was built."""
        if dated and ("date" in self._given or self._request.period != "year"):
            return self.pick("period", [])
        plain: list[_Test] = [
            lambda _, h: h.is_suffixed(names.PERIOD, names.CODE),
            lambda _, h: h.is_suffixed(names.YEAR, names.CODE),
        ]
        loose: list[_Test] = [
            lambda _, h: h.mentions(names.YEAR) and h.mentions(names.OF_THE_LOSS),
            lambda _, h: h.mentions(names.YEAR) and h.words.isdisjoint({"built", "day"}),
            lambda _, h: h.is_suffixed(names.TRIAL, names.CODE),
            lambda _, h: any(map(h.is_one_of, names.PARTS_OF_YEAR.values())),
        ]
        return self.pick("period", plain if dated else plain + loose)

    def parts_of_year(self, period: int) -> dict[str, int]:
        """ "Start Month" goes with "Start Year"."""
        year = self._sheet.headers[period]
        if not year.mentions(names.YEAR):
            return {}

        def part_of(part: str, known: frozenset[str]) -> int | None:
            return self.pick(
                part,
                [
                    lambda _, h: h.mentions(known) and h.words - known == year.words - names.YEAR,
                    lambda _, h: h.is_one_of(known),
                ],
            )

        found = {part: part_of(part, known) for part, known in names.PARTS_OF_YEAR.items()}
        return {part: place for part, place in found.items() if place is not None}

    def event(self, dated: bool) -> int | None:
        """The claims of one event have different numbers, so those count only without dates."""

        def is_coded(header: Header, known: frozenset[str]) -> bool:
            return header.is_suffixed(known, names.CODE) and not header.is_one_of(known)

        return self.pick(
            "event",
            [
                lambda _, h: is_coded(h, names.EPISODE),
                lambda _, h: is_coded(h, names.EVENT),
                lambda _, h: h.is_one_of(names.EVENT),
                lambda _, h: h.is_suffixed(names.EVENT, names.NAME),
                lambda _, h: h.mentions(names.EVENT) and h.mentions(names.CODE),
                lambda _, h: not dated and is_coded(h, names.CLAIM),
            ],
        )

    def event_by_cells(self, frame: int, site: int, parts: list[int]) -> int | None:
        """Whatever its name: each label keeps to one period or rate, with one row at a site."""
        sheet = self._sheet

        def names_events(place: int, header: Header) -> bool:
            if header.mentions(names.LOSS | names.MEASURE | names.NO_LOSS | names.YEAR):
                return False
            if not sheet.filled(place).all():
                return False
            labels = sheet.groups(place)
            count = len(labels.firsts)
            if not len(sheet.groups(frame).firsts) / 2 < count < 0.9 * len(sheet) - 2:
                return False
            pieces = [len(split(labels, sheet.groups(p).codes).firsts) for p in (frame, *parts)]
            at_sites = len(split(labels, sheet.groups(site).codes).firsts)
            finer = pieces[0] > len(sheet.groups(frame).firsts)
            return finer and max(pieces) <= 1.1 * count and at_sites >= 0.9 * len(sheet)

        return self.pick(
            "event",
            [
                lambda p, h: h.mentions(names.CODE) and names_events(p, h),
                lambda p, h: not sheet.is_numeric(p) and names_events(p, h),
                names_events,
            ],
        )

    def spread(self) -> dict[str, int]:
        """Beside a standard deviation, the mean is the loss and the exposure its bound."""

        def named(known: str) -> list[_Test]:
            return [lambda _, h: h.is_one_of(keywords(known))]

        found = {
            "independent_std": self.pick(
                "independent_std",
                named("stddevi sdevi sdi stdi sd_independent std_independent independent_std"),
            ),
            "std": self.pick(
                "std",
                named(
                    """stddevc sdevc sdc stdc sd_correlated std_correlated correlated_std sd std
                    stdev stddev sdev sd_loss std_loss standard_deviation"""
                ),
            ),
        }
        if any(place is not None for place in found.values()):
            bounds = named("max_loss maximum_loss max maximum") + named("expvalue exp exposure tiv")
            found["max_loss"] = self.pick("max_loss", bounds)
            if (loss := self.pick("loss", named("mean perspvalue"))) is not None:
                self._given.setdefault("loss", [loss])
        return {role: place for role, place in found.items() if place is not None}

    def site_and_losses(self) -> tuple[int | None, list[int], bool]:
        """And whether the list is wide."""
        if len(columns := self._given.get("site", [])) > 1:
            return None, columns, True
        site = self.pick(
            "site",
            [
                lambda _, h: h.is_one_of(names.SITE),
                lambda _, h: h.is_suffixed(names.SITE, names.CODE),
                lambda _, h: h.is_suffixed(names.SITE, names.NAME),
                lambda p, h: h.is_one_of(names.PLACE) and amounts.holds_sites(self._sheet, p),
                lambda p, h: (
                    h.is_suffixed(names.PLACE, names.CODE | names.NAME | keywords("of_business"))
                    and amounts.holds_sites(self._sheet, p)
                ),
            ],
        )
        is_one = site is None or (
            "site" not in self._given
            and len(set(self._sheet.glance(site))) == 1
            and len(self._sheet.groups(site).firsts) == 1
        )
        if (
            is_one
            and "loss" not in self._given
            and (columns := amounts.columns_of_sites(self._sheet, self._free, self._misnamed))
        ):
            return None, columns, True
        self._free = sorted(self._free + self._misnamed)
        losses = self._losses()
        if site is None and "site" not in self._given:
            site = self.pick("site", [self._holds_labels])
        if site is None and not losses and "loss" not in self._given:
            loss = self.pick("loss", [lambda p, _: amounts.could_be_losses(self._sheet, p)])
            losses = [] if loss is None else [loss]
        return site, losses, False

    def _losses(self) -> list[int]:
        if "loss" in self._given:
            return self._given["loss"]

        def is_loss(place: int, header: Header) -> bool:
            return header.names_loss() and self._sheet.is_numeric(place)

        def is_money(place: int, header: Header) -> bool:
            return (
                header.names_currency()
                and amounts.could_be_losses(self._sheet, place)
                and self._sheet.is_numeric(place)
            )

        tests: list[_Test] = [
            lambda _, h: h.is_one_of(keywords("loss losses mean_loss")),
            lambda p, h: is_loss(p, h) and h.words >= {"total", "incurred"},
            lambda p, h: is_loss(p, h) and "incurred" in h.words,
            is_loss,
            lambda p, h: (
                h.is_one_of(words.AMOUNT | words.TOTAL | names.CLAIM) and self._sheet.is_numeric(p)
            ),
            lambda p, h: is_money(p, h) and h.mentions(words.TOTAL),
            is_money,
        ]
        if len(places := self._candidates(tests)) == 2:
            first, second = (self._sheet.headers[place] for place in places)
            for paid, unpaid in (first, second), (second, first):
                if paid.mentions(names.PAID) and unpaid.mentions(names.UNPAID):
                    self._free = [place for place in self._free if place not in places]
                    return places
        loss = self.pick("loss", tests)
        return [] if loss is None else [loss]

    def _holds_labels(self, place: int, header: Header) -> bool:
        """Names that recur."""
        others = keywords("name currency status peril")
        if header.mentions(names.NO_SITE | names.EVENT | names.NO_LOSS | others):
            return False
        cells = self._sheet.glance(place)
        if not cells or self._sheet.is_numeric(place) or self._holds_dates(place):
            return False
        return 1 < len(self._sheet.groups(place).firsts) < len(self._sheet)
