"""A long table of counts, with a row per period and vertex."""

import unicodedata
from typing import NamedTuple

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import note
from mpmrf._base.text import counted, listed
from mpmrf._files import words
from mpmrf._files.assign import Assignment, Role
from mpmrf._files.body import Body
from mpmrf._files.checks.periods import check_calendar
from mpmrf._files.column import Indices, grouped
from mpmrf._files.counts import totals
from mpmrf._files.counts.cells import (
    CountTable,
    Layout,
    as_events,
    ask_exposure,
    check_counts,
    exposure_question,
    read_exposure,
    read_figures,
)
from mpmrf._files.grid import keyword
from mpmrf._files.labels import unguard
from mpmrf._files.profile import Kind
from mpmrf._files.questions import Question, answer
from mpmrf._files.rows import Row
from mpmrf._files.survey import doubt_kinds
from mpmrf._files.table import Table
from mpmrf._files.values import periods
from mpmrf._files.values.numbers import is_figure, is_marker, rough_value

_MOST_CELLS = 10**8
_LEAST_MONEY = 100
_STRAY = 0.25


class Roles(NamedTuple):
    """The places of the columns. Several may give the period, such as a year and a month."""

    period: list[int]
    vertex: int
    value: int


def with_groups_filled(table: Table) -> Table:
    """If the first of two labels stands only in the first row of its group, as in a pivot table."""
    labels = Body(table).labels
    if len(labels) < 2 or not _repeats(table, labels[1]):
        return table
    return table.filled_down(labels[0])


def find_roles(found: Assignment, layout: Layout) -> Roles | None:
    """None if the table is not long."""
    table = found.table
    certain = layout.layout == "long" or bool(found["count"])
    held = {c.place: c.kind for c in table.profiles if c.name}
    free = [c.place for c in found.free if c.name and c.kind != Kind.EMPTY]
    used = sorted(free + found["period"] + found["site"] + found["count"])
    period = found["period"] or [c for c in free if held[c] == Kind.PERIODS]
    named = found["site"] or [c for c in free if c not in period and _names_vertex(table.header[c])]
    free = [c for c in free if c not in named and c not in period]
    labels = [c for c in free if held[c] == Kind.NAMES or _is_mostly_text(table, c)]
    figures = found["count"] or [c for c in free if held[c] == Kind.FIGURES and c not in labels]
    counts = found["count"] or [c for c in figures if words.names_count(table.header[c])]

    repeats = bool(period) and _repeats(table, *period)
    texts = [c for c in named + labels if held[c] == Kind.NAMES]
    sites = found["site"] or [c for c in named + labels if _repeats(table, c)]
    if repeats and not sites and len(used) == 3 and len(figures) == 2:
        sites = [c for c in figures if c not in counts and _could_number_sites(table, period, c)]
        if sites and not certain:
            why = f"{table.title(sites[0])} could name the vertices of a long table"
            raise Question(why, answer(layout="long"), answer(layout="wide"))
        figures = [c for c in figures if c not in sites[:1]]
    if named and len(counts) == 1 and (repeats or (named[0] in texts and len(figures) == 1)):
        sites = sites or named
    elif not repeats and not certain:
        return None
    if period and sites and (certain or len(counts) == 1 or len(figures) <= 1 or sites[0] in named):
        unique = [c for c in sites if not _repeats(table, *period, c)]
        if not unique and not counts:
            raise ValueError(
                f"this seems to be a list of events, not a table of counts: "
                f"{table.title(sites[0])} repeats within a period; {as_events(table)}"
            )
        return Roles(period, (unique or sites)[0], _count_column(found, counts, figures))
    if certain and len(used) == 3:
        return Roles([used[0]], used[1], used[2])
    if certain:
        raise ValueError(
            "a long table needs three columns: period, vertex and count; drop any others"
        )
    return None


def _is_mostly_text(table: Table, place: int) -> bool:
    """Here NA is a name, unless it stands among counts."""
    cells = table.column(place).sample
    return periods.is_text(cells) and not all(is_figure(c) or is_marker(c) for c in cells if c)


def _names_vertex(header: str) -> bool:
    """Such as "Site" or "Site ID"."""
    return keyword(header) in words.VERTEX or (
        words.mentions(header, words.VERTEX) and words.of(header) <= words.VERTEX | words.IDENTIFIER
    )


def _codes(table: Table, *places: int) -> tuple[Indices, Indices]:
    """The first row of each different combination of cells, and the combination of each row."""
    firsts, codes = table.column(places[0]).groups
    for place in places[1:]:
        firsts, codes = grouped(codes * len(table.rows) + table.column(place).groups.codes)
    return firsts, codes


def _repeats(table: Table, *places: int) -> bool:
    return len(_codes(table, *places)[0]) < len(table.rows)


def _could_number_sites(table: Table, period: list[int], place: int) -> bool:
    return len(table.rows) >= 6 and _repeats(table, place) and not _repeats(table, *period, place)


def _count_column(found: Assignment, counts: list[int], figures: list[int]) -> int:
    tests = [
        lambda c: c.place in counts and c.is_whole,  # "Frequency" may be a rate.
        lambda c: c.place in counts,
        lambda c: c.place in figures and not words.names_exposure(c.name),
    ]
    if (place := found.take(Role("count", tests, stands_for=lambda *_: False))) is None:
        raise ValueError(f"no column holds counts; {as_events(found.table)}")
    column = found.table.profiles[place]
    large = column.values.max() > _LEAST_MONEY or not column.is_whole
    if not counts and words.names_money(column.name) and large:
        raise Question(
            f"{column.title} seems to hold amounts, not counts; {as_events(found.table)}",
            found.answer("count", column, meaning="it does hold counts"),
        )
    return place


def parse_long(table: Table, roles: Roles, layout: Layout) -> CountTable:
    values = read_figures(table, [roles.value], layout)
    check_counts(table, [roles.value], values)
    for place in *roles.period, roles.vertex:
        for i in np.flatnonzero(~table.column(place).filled)[:1].tolist():
            raise table.fault(table.rows[i], place, "the cell is empty; each row needs one")
    check_calendar(table, roles.period, layout.exposure is not None)
    firsts, when = _codes(table, *roles.period)
    parts = (map(periods.plain, table.column(place)[firsts]) for place in roles.period)
    spelt = [" ".join(each) for each in zip(*parts, strict=True)]
    kept, same = grouped(np.unique(spelt, return_inverse=True)[1])
    firsts, when, names = firsts[kept], same[when], [spelt[i] for i in kept]
    labels, where = _sites(table, roles.vertex)
    if len(labels) * len(names) > _MOST_CELLS:
        raise ValueError(f"{len(names):,} periods of {len(labels):,} vertices are too many to fit")

    rows = np.full((len(names), len(labels)), -1)
    pairs = grouped(when * len(labels) + where)[0]
    rows[when[pairs], where[pairs]] = pairs
    for i in np.flatnonzero(rows[when, where] != np.arange(len(when)))[:1].tolist():
        twice = table.rows[int(rows[when[i], where[i]])], table.rows[i]
        raise ValueError(
            f"rows {twice[0].number} and {twice[1].number} both count {labels[where[i]]!r} in "
            f"{names[when[i]]}; a table of counts has one row for each period and vertex"
            + _told_apart(table, roles, *twice)
        )
    if (gaps := int((rows < 0).sum())) and layout.absent is None:
        _check_spelling(table, labels)
        _question_gaps(table, gaps, values)
        _doubt_strays(table, labels, (rows >= 0).mean(axis=0))
    filler = 0.0 if layout.absent == "zero" else np.nan
    counts = CountTable(
        labels,
        np.where(rows < 0, filler, values[rows, 0]),
        names,
        table.rows.numbers[firsts],
        _exposure(table, roles, layout, firsts[when], rows.max(axis=0)[where], firsts),
    )
    table.reading.used["periods"] = listed([table.title(place) for place in roles.period])
    table.reading.used["sites"] = table.title(roles.vertex)
    table.reading.roles |= {"period": roles.period, "site": [roles.vertex], "count": [roles.value]}
    table.reading.used["counts"] = table.title(roles.value)
    found = totals.summary_columns(labels, counts.values)
    found = {v: holds for v, holds in found.items() if labels[v] not in layout.keep}
    for v, holds in found.items():
        table.reading.leave(repr(labels[v]), holds, table.option("keep", labels[v]))
    dropped = [v for v, label in enumerate(labels) if label in table.grid.dialect.drop]
    table.reading.left_out += [repr(labels[v]) for v in dropped]
    return counts.without({*found, *dropped})


def _told_apart(table: Table, roles: Roles, first: Row, second: Row) -> str:
    """The end of a message about two rows for one period and site."""
    for place in Body(table).labels:
        cells = first.cells[place], second.cells[place]
        if place != roles.vertex and cells[0] != cells[1] and _repeats(table, place):
            only = table.option("only", f"{table.name(place)}={cells[0]}")
            return (
                f". They are {cells[0]!r} and {cells[1]!r} in {table.title(place)}: keep the rows "
                f"of one, with {only}, add them up, or join that to the vertex's name"
            )
    return f", and {as_events(table)}"


def _sites(table: Table, place: int) -> tuple[list[str], Indices]:
    """Spellings that differ only in how an accent is composed are one site."""
    texts, codes = table.column(place).distinct
    known: dict[str, tuple[int, str]] = {}
    places = [
        known.setdefault(unicodedata.normalize("NFC", text), (len(known), unguard(text)))[0]
        for text in texts
    ]
    return [label for _, label in known.values()], np.array(places)[codes]


def _exposure(
    table: Table,
    roles: Roles,
    layout: Layout,
    of_period: Indices,
    of_site: Indices,
    firsts: Indices,
) -> Floats | None:
    """Gives the other columns their roles. Each row is compared with one of its period or site."""
    exposure = None
    for place in range(len(table.header)):
        if (
            place in (*roles.period, roles.vertex, roles.value)
            or not table.column(place).filled.any()
        ):
            continue
        codes = table.column(place).groups.codes
        if table.name(place) == layout.exposure:
            exposure = read_exposure(table, place)
            for i in np.flatnonzero(exposure != exposure[of_period])[:1].tolist():
                raise table.fault(
                    table.rows[i],
                    place,
                    "it differs within its period, and a fit takes one "
                    "exposure for each period; give every site that period's total exposure",
                )
        elif table.name(place) in table.grid.dialect.drop:
            table.reading.leave(table.title(place))
        elif _may_be_exposure(table, place, roles.value) and (codes != codes[of_site]).any():
            raise ask_exposure(table, place)
        else:
            table.reading.leave(table.title(place), "no part of the counts")
            doubt_kinds(table, place, "counts")
            by_period = (codes == codes[of_period]).all() and codes.any()
            if by_period and _may_weigh(table, place):
                table.reading.doubt(f"{exposure_question(table, place)}, as was done")
    return None if exposure is None else exposure[firsts]


def _may_be_exposure(table: Table, place: int, counts: int) -> bool:
    """By its name; or it has no telling name, and is always above every count."""
    name, cells = table.header[place], table.column(place).sample
    if table.profiles[place].kind != Kind.FIGURES:
        return False
    if words.names_exposure(name):
        return True
    most = max(rough_value(cell) or 0 for cell in table.column(counts).sample)
    above = all((rough_value(cell) or 0) > most for cell in cells)
    return above and not (words.names_money(name) or words.names_count(name))


def _may_weigh(table: Table, place: int) -> bool:
    """Of a column with one value for each period, such as the part of it that was observed."""
    name, cells = table.header[place], table.column(place).sample
    measured = words.names_money(name) or words.names_count(name) or words.mentions(name, words.SUM)
    positive = all((rough_value(cell) or 0) > 0 for cell in cells)
    return positive and not measured and table.profiles[place].kind == Kind.FIGURES


def _check_spelling(table: Table, labels: list[str]) -> None:
    """A slip of the keyboard would split a vertex in two."""
    firsts: dict[str, str] = {}
    for label in labels:
        plain = " ".join(unicodedata.normalize("NFKC", label).casefold().rstrip(".").split())
        if (first := firsts.setdefault(plain, label)) != label:
            raise ValueError(
                f"{first!r} and {label!r} may be one vertex; spell them alike, or if they are two, "
                f"pass {table.option('absent', 'missing')} or {table.option('absent', 'zero')}"
            )


def _question_gaps(table: Table, gaps: int, values: Floats) -> None:
    """Many exports leave out the zeros."""
    problem = f"there is no row for {counted(gaps, 'pair')} of a period and a vertex"
    zero = table.option("absent", "zero")
    if not (values == 0).any():
        raise Question(
            f"{problem}, and no count is 0", answer(absent="zero"), answer(absent="missing")
        )
    note(f"{problem}; these are missing values (if they are zeros, {zero})")


def _doubt_strays(table: Table, labels: list[str], listed_share: Floats) -> None:
    """Among sites with a row in most periods, one with hardly any may be a slip, or "(blank)"."""
    strays = [labels[v] for v in np.flatnonzero(listed_share <= _STRAY)]
    strays = [label for label in strays if label not in table.grid.dialect.drop]
    if strays and np.median(listed_share) >= 1 - _STRAY:
        table.reading.doubt(
            f"{listed([repr(label) for label in strays])} has rows for few periods, and the others "
            f"count as missing; if they had no events, pass {table.option('absent', 'zero')}, and "
            f"if it is no site, correct its name or pass {table.option('drop', strays[0])}"
        )
