"""The roles in each kind of table, and the evidence for each, strongest first."""

from functools import partial

import numpy as np

from mpmrf._files import words
from mpmrf._files.assign import Role, Schema
from mpmrf._files.profile import Kind, Profile
from mpmrf._files.words import CODE, EVENT, NAME, YEAR

TERMS = "deductible", "limit", "share", "factor"
SPREAD = "std", "independent_std", "max_loss"
_OF_MODELS, _OF_LOSSES = tuple(words.OF_MODELS), ("site", "loss", "weight", *TERMS)
_OF_EVENTS = "period", "date", "event", "site", "loss", "rate", "peril", "sample", "valuation"

EVENTS = Schema((*_OF_EVENTS, *SPREAD, *TERMS), several=("site", "loss"))
_FLAGS = {"loss": "amount", "weight": "weight"} | dict.fromkeys(TERMS, "apply")
LOSSES = Schema(_OF_LOSSES, several=("loss",), flags=_FLAGS, foreign=_OF_MODELS)
SITE_OF_LOSSES = LOSSES._replace(foreign=(*_OF_MODELS, *_OF_LOSSES[1:]))
_OF_COUNTS = "period", "site", "count", "exposure"
COUNTS = Schema(_OF_COUNTS, several=_OF_COUNTS[:2], flags={role: role for role in _OF_COUNTS[2:]})
MODELS = Schema(_OF_MODELS, foreign=_OF_LOSSES)

_LONGEST_EVENT = 60  # Days.


def named(role: str, *tiers: frozenset[str]) -> Role:
    """For the column whose whole header is one of these."""
    tests = [partial(Profile.is_one_of, names=names) for names in tiers]
    return Role(role, tests, stands_for=lambda *_: False)


def _begins(first: Profile, other: Profile) -> bool:
    """Of an event's start and its end, or of a claim and its notice, the date is the first."""
    later = other.days - first.days
    later = later[~np.isnan(later)]
    return bool(later.size and (later >= 0).mean() > 0.95 and np.median(later) <= _LONGEST_EVENT)


def _may_date_the_loss(c: Profile) -> bool:
    """Beside a "Start Month", an "Entry Date" does not."""
    months = (x for x in c.table.profiles if x.mentions(words.PARTS_OF_YEAR["month"]))
    named = c.is_one_of(words.DATE) or c.mentions(words.OF_THE_LOSS)
    return named or not any(x.mentions(words.OF_THE_LOSS) for x in months)


DATE = Role(
    "date",
    [
        lambda c: c.is_one_of(words.DATE),
        lambda c: c.mentions(words.OF_THE_LOSS) and c.holds_dates,
        lambda c: c.mentions(words.DATE) and c.holds_dates,
        lambda c: not c.mentions(words.NO_DATE) and c.holds_dates,
    ],
    suits=_may_date_the_loss,
    stands_for=_begins,
)

# Beside dates, only a column that is plainly the year: not the year in which a house was built.
PLAIN_PERIOD = Role(
    "period", [lambda c: c.is_one_of(words.PERIOD, CODE), lambda c: c.is_one_of(YEAR, CODE)]
)
PERIOD = Role(
    "period",
    [
        *PLAIN_PERIOD.tests,
        lambda c: c.mentions(YEAR) and c.mentions(words.OF_THE_LOSS),
        lambda c: c.mentions(YEAR) and c.words.isdisjoint({"built", "day"}) and c.is_whole,
        lambda c: c.is_one_of(words.TRIAL, CODE),
        lambda c: any(map(c.is_one_of, words.PARTS_OF_YEAR.values())),
        lambda c: c.holds_years,
    ],
    suits=lambda c: c.cells,
)


def part_of_year(part: str, year: Profile) -> Role:
    """A "Start Month" goes with a "Start Year"."""
    names, rest = words.PARTS_OF_YEAR[part], year.words - YEAR
    tests = [lambda c: c.mentions(names) and c.words - names == rest, lambda c: c.is_one_of(names)]
    return Role(part, tests)


def _is_coded(column: Profile, names: frozenset[str]) -> bool:
    return column.is_one_of(names, CODE) and not column.is_one_of(names)


def _names_events(column: Profile) -> bool:
    """Among columns of losses by peril, "Storm" is one more."""
    beside_loss = any(c.only_says(words.LOSS | words.CLAIM) for c in column.table.profiles)
    return beside_loss or not (column.is_numeric and column.is_one_of(words.PERIL)) or column.is_key


EVENT_NAME = Role(
    "event",
    [
        lambda c: _is_coded(c, words.EPISODE),
        lambda c: _is_coded(c, EVENT),
        lambda c: c.is_one_of(EVENT),
        lambda c: c.is_one_of(EVENT, NAME),
        lambda c: c.mentions(EVENT) and c.mentions(CODE),
    ],
    _names_events,
)
# The claims of one event have different numbers, so those name events only where no date does.
CLAIM_NUMBER = Role("event", [lambda c: _is_coded(c, words.CLAIM)])

RATE = Role(
    "rate",
    [lambda c: c.mentions(words.RATE) and c.only_says(words.OF_RATES)],
    lambda c: c.is_numeric or not c.cells,
)
STD = named("std", words.CORRELATED_STD)
INDEPENDENT_STD = named("independent_std", words.INDEPENDENT_STD)
MAX_LOSS = named("max_loss", *words.BOUNDS)
MEAN_LOSS = named("loss", words.MEAN_LOSS)


def _names_sites(column: Profile) -> bool:
    """And not the losses at a site called "Office". Numbers must repeat, or stand beside a loss."""
    if not column.is_numeric:
        return column.share_filled >= 0.5
    repeats = 2 * len(set(column.cells)) <= len(column.cells)
    beside_loss = any(c.is_money for c in column.table.profiles)
    return column.could_be_labels and (repeats or beside_loss or column.mentions(CODE))


SITE = Role(
    "site",
    [
        lambda c: c.is_one_of(words.SITE) and c.share_filled >= 0.5,
        lambda c: c.is_one_of(words.SITE, CODE),
        lambda c: c.is_one_of(words.SITE, NAME),
        lambda c: c.is_one_of(words.PLACE) and _names_sites(c),
        lambda c: c.is_one_of(words.PLACE, CODE | NAME | {"ofbusiness"}) and _names_sites(c),
    ],
    suits=lambda c: c.is_one_of({"site"}) or c.share_filled >= 0.5,
)
# Names that recur, under any header that gives them no other meaning.
ANY_SITE = Role(
    "site",
    [lambda c: not c.mentions(words.NO_SITE) and not c.is_numeric and not c.holds_dates],
    suits=lambda c: c.share_filled >= 0.5 and 1 < c.distinct < len(c.column),
)

LOSS = Role(
    "loss",
    [
        lambda c: c.key in ("loss", "losses", "meanloss") and c.is_numeric,
        lambda c: c.key in ("loss", "losses", "meanloss") and c.share_filled > 0.5,
        lambda c: c.names_loss and c.words >= {"total", "incurred"},
        lambda c: c.names_loss and ("incurred" in c.words or c.key == "amount"),
        lambda c: c.names_loss,
        lambda c: c.is_one_of(words.AMOUNT | words.TOTAL | words.CLAIM) and c.is_numeric,
        lambda c: c.is_money and c.mentions(words.TOTAL),
        lambda c: c.is_money,
        lambda c: c.key == "amount",
    ],
)

COUNT = Role(
    "count",
    [
        lambda c: words.names_count(c.name) and c.is_whole,  # "Frequency" may be a rate.
        lambda c: words.names_count(c.name),
        lambda c: not words.names_exposure(c.name),
    ],
    suits=lambda c: c.name and c.kind == Kind.FIGURES and not c.is_text,
    stands_for=lambda *_: False,
)


def site_of_counts(period: list[int]) -> Role:
    """At best it has one row for each period. Names that never come again are remarks."""

    def is_key(c: Profile) -> bool:
        return bool(period) and not c.table.repeats(*period, c.place)

    def suits(c: Profile) -> bool:
        return c.names_site or (bool(c.name) and c.is_text and c.table.repeats(c.place))

    tests = [lambda c: c.names_site and is_key(c), is_key, lambda c: c.names_site, suits]
    return Role("site", tests, suits)
