"""Columns of a wide table that hold something other than a site's counts: exposures, or money."""

import re
from itertools import pairwise

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.text import listed
from mpmrf._files import words
from mpmrf._files.counts.cells import as_events, ask_exposure, exposure_question
from mpmrf._files.grid import keyword, keywords
from mpmrf._files.questions import Question, answer
from mpmrf._files.table import Table
from mpmrf._files.values.numbers import CURRENCY_SIGN, rough_value

_ALSO_LINES = keywords("vehicles lives members employees dwellings contracts")
_LENGTHS = keywords("months weeks days")
_TALLIES = keywords("frequency freq years months periods times")
_PARTS = keywords("thereof davon dont waarvan")
_FLAGS = keywords("flag indicator dummy is year")
_CHOICES = keywords("flag use include exclude selected credibility")
_DERIVED = keywords(
    """index factor ratio rate rank score change growth trend expected budget weight % diff
    difference check"""
)
_STAGES = keywords(
    """ibnr unreported open closed reopened settled pending outstanding nil cwp cnp declined
    rejected prior previous"""
)
_NOT_PLAIN = re.compile(
    r"cumulative|kumul|(in |\()thousands|[('\u2019]000'?s?\b|\bper 1[0,. ]*0", re.I
)
_THRESHOLD = re.compile(
    r"(?:[>≥]=?|\b(?:over|above|xs|exceeding|über)\b)\D{0,5}\d|\d[km]?\+$", re.I
)
_LARGER, _FAR_LARGER = 3, 10
_LEAST_MONEY = 100
_WILD_DISPERSION = 20  # A variance of so many times the mean is not that of counts.


def check_not_events(table: Table, used: list[int], values: Floats, settled: list[int]) -> None:
    """`values` are those of the columns that could be sites."""
    fractional = (values % 1 > 0).sum(axis=0) > max(1, len(values) / 3)
    if 2 * fractional.sum() > len(fractional) and not settled:
        raise ValueError(f"the columns hold amounts, and not whole counts; {as_events(table)}")
    for place in used:
        name = table.header[place]
        if (
            place not in settled
            and words.names_identifier(name)
            and words.mentions(name, words.OCCURRENCE)
        ):
            raise ValueError(
                f"this seems to be a list of events, not a table of counts, as it has "
                f"{table.title(place)}; {as_events(table)}; if each row is a period, pass "
                + table.option("drop", name)
            )


def doubt_title(table: Table, names: list[str], values: Floats) -> None:
    """Only words may tell that the cells are no plain counts: "in thousands", "Sum of Paid"."""
    title = table.reading.title
    texts = *title, ",".join(title), *names  # A title's own comma may have split it.
    for text in [text for text in texts if _NOT_PLAIN.search(text[:200])][:1]:
        table.reading.doubt(
            f"the cells were read as plain counts, whatever {text[:60]!r} says; a fit needs the "
            "number of events in each period"
        )
    priced = [cell for cell in title if words.names_money(cell)]
    if not priced or any(map(words.names_count, title)):
        return
    lines = np.ma.masked_invalid(values)
    if np.median((lines.var(axis=0) / lines.mean(axis=0)).filled(1)) > _WILD_DISPERSION:
        table.reading.doubt(
            f"the cells were read as counts, but {priced[0][:60]!r} above them speaks of money; a "
            "fit needs the number of events in each period"
        )


def check_not_tally(table: Table, used: list[int]) -> None:
    """Such as "Number of claims, Number of years"."""
    if len(used) != 2 or not words.names_count(table.header[used[0]]):
        return
    sizes = [rough_value(cell) or 0 for cell in table.column(used[0]).sample]
    rising = len(sizes) > 3 and all(a < b for a, b in pairwise(sizes))
    if rising and words.mentions(table.header[used[1]], _TALLIES) and not table.grid.dialect.drop:
        raise ValueError(
            f"{table.title(used[1])} seems to say how many periods had each count; give a row for "
            "each period"
        )


def question_measures(table: Table, places: list[int], values: Floats) -> list[int]:
    """Asks about each column whose name and size both say that it is no site.

    Returns those that need no question, because they are exposures that never change.
    """
    lines = {place: line[~np.isnan(line)] for place, line in zip(places, values.T, strict=True)}
    lines = {place: line for place, line in lines.items() if line.size}
    exposures = [place for place in lines if words.names_exposure(table.header[place])]
    monies = [place for place in lines if place not in exposures and _is_priced(table, place)]
    plain = {place: lines[place] for place in lines.keys() - {*exposures, *monies}}
    usual = float(np.median([line.mean() for line in plain.values()])) if plain else 0.0

    named = exposures if plain else []
    exposures = [c for c in named if _is_exposure(table.header[c], lines[c], usual)]
    for place in named:
        if place not in exposures and lines[place].min() > _LARGER * max(usual, 1):
            table.reading.doubt(f"{exposure_question(table, place)}; it was read as a site")
    for place in sorted(plain):
        if len(plain) > 1 and keyword(table.header[place]) in _LENGTHS:
            table.reading.doubt(f"{exposure_question(table, place)}; it was read as a site")
            del plain[place]
    _question_exposures(table, [place for place in exposures if np.ptp(lines[place])])
    for place in monies:
        _question_money(table, place, lines[place], usual, droppable=bool(plain))
    largest = _doubt_largest(table, plain)
    _doubt_nested(table, places, values)
    for place in sorted({*plain, *monies} - {largest}):
        if len(plain) > 1 and (why := _unlike_a_site(table.header[place], lines[place])):
            drop = table.option("drop", table.name(place))
            table.reading.doubt(f"{table.title(place)} was read as a site; if {why}, pass {drop}")
    for c, place in enumerate(places):
        if words.mentions(table.header[place], words.SUM):
            _question_total(table, place, values[:, c], np.delete(values, c, axis=1))
    if largest is None:
        _doubt_overall(table, sorted(plain), values[:, [place in plain for place in places]])
    return exposures


def _doubt_nested(table: Table, places: list[int], values: Floats) -> None:
    """Counts above rising thresholds hold the largest events several times."""
    found = [c for c, place in enumerate(places) if _THRESHOLD.search(table.header[place])]
    for first, second in pairwise(found):
        steps = values[:, first] - values[:, second]
        if not ((steps > 0).any() and (steps < 0).any()):
            table.reading.doubt(
                f"{table.title(places[first])} and {table.title(places[second])} were read as "
                "sites; if one includes the other's events, give each band's own count"
            )
            return


def _doubt_overall(table: Table, places: list[int], values: Floats) -> None:
    """Beside sites, one column such as "Named storms" may count the events of a wider area."""
    named = [c for c, place in enumerate(places) if words.names_count(table.header[place])]
    if len(named) != 1 or len(places) < 3 or (values > values[:, named]).any():
        return
    place = places[named[0]]
    table.reading.doubt(
        f"{table.title(place)} was read as a site, but is never below another; if it includes "
        f"their events, pass {table.option('drop', table.name(place))}"
    )


def _is_priced(table: Table, place: int) -> bool:
    signed = any(map(CURRENCY_SIGN.search, table.column(place)[:20]))
    return signed or words.names_money(table.header[place])


def _is_exposure(name: str, line: Floats, usual: float) -> bool:
    """A line of business may be called Vehicles, or Premium."""
    steady = len(line) > 4 and _LARGER * line.var() < line.mean() > _FAR_LARGER
    large = bool(line.all() and (steady or line.mean() > _LARGER * usual))
    if words.mentions(name, _ALSO_LINES):
        return large and bool(line.mean() > max(_FAR_LARGER * usual, _LEAST_MONEY))
    return large or words.mentions(name, {"exposure", "exposures"})


def _question_exposures(table: Table, places: list[int]) -> None:
    if len(places) > 1:
        names = [table.name(place) for place in places]
        each = (answer(exposure=name, drop=[n for n in names if n != name]) for name in names[:6])
        raise Question(
            f"{listed([table.title(place) for place in places])} seem to hold exposures, and a "
            "fit takes one for each period",
            answer("the fit has none", drop=names),
            *each,
        )
    for place in places:
        raise ask_exposure(table, place, answer("it is a site", keep=[table.name(place)]))


def _question_money(table: Table, place: int, line: Floats, usual: float, droppable: bool) -> None:
    large = line.mean() > max(_FAR_LARGER * usual, _LEAST_MONEY)
    if (line % 1).any() or (large and (droppable or line.var() > _WILD_DISPERSION * line.mean())):
        name = table.name(place)
        raise Question(
            f"{table.title(place)} seems to hold amounts, not counts; {as_events(table)}",
            *[answer("it is left out", drop=[name])] * droppable,
            answer("it does hold counts", keep=[name]),
        )


def _doubt_largest(table: Table, lines: dict[int, Floats]) -> int | None:
    """Whatever its name, a column that is always far above all the others may be no site."""
    if len(lines) < 3:
        return None
    place, second, *_ = sorted(lines, key=lambda place: -lines[place].mean())
    if np.median(lines[place]) > _FAR_LARGER * max(lines[second].mean(), 2):
        name = table.name(place)
        table.reading.doubt(
            f"{table.title(place)} was read as a site, but is far above the others; if it holds "
            f"exposures, pass {table.option('exposure', name)}, and if it holds no counts, "
            + table.option("drop", name)
        )
        return place
    return None


def _unlike_a_site(name: str, line: Floats) -> str | None:
    said = words.of(name)
    if {"of", "which"} <= said or not said.isdisjoint(_PARTS):
        return "its events are also in another column"
    if not said.isdisjoint(_STAGES):
        return "it counts other columns' events at another stage"
    if line.max() <= 1 and ((len(said) > 1 and said & _FLAGS) or said & _CHOICES):
        return "it only marks some periods"
    if words.names_count(name) or said.isdisjoint(_DERIVED):
        return None
    return "it holds no counts"


def _question_total(table: Table, place: int, line: Floats, others: Floats) -> None:
    covered = (~(line[:, None] < others)).all(axis=0) & np.nan_to_num(others).any(axis=0)
    if covered.sum() > 1:
        name = table.name(place)
        raise Question(
            f"{table.title(place)} may hold totals, but is not the sum of the columns beside it",
            answer("it does", drop=[name]),
            answer("it is a site", keep=[name]),
        )
