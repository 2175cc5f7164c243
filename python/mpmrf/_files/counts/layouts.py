"""From the columns of a wide table, or of a long one, to counts by period and site."""

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import note
from mpmrf._base.text import counted, listed
from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.checks.periods import check_calendar
from mpmrf._files.column import Indices, Mask, grouped
from mpmrf._files.counts import columns
from mpmrf._files.counts.cells import CountTable, Layout, as_events, check_counts, read_figures
from mpmrf._files.counts.checks import check_columns, refuse_other_tables
from mpmrf._files.labels import spelt_alike
from mpmrf._files.profile import Kind, Profile
from mpmrf._files.questions import Question, answer
from mpmrf._files.reading import left_out
from mpmrf._files.survey import doubt_kinds
from mpmrf._files.values import periods

_MOST_CELLS = 10**8
_STRAY = 0.25


def parse_wide(found: Assignment, layout: Layout) -> CountTable:
    table = found.table
    table.places(table.dropped_labels, "drop")  # Here only a column can be dropped.
    kept = [table.profiles[place] for place in table.places(layout.keep, "keep") + found["site"]]
    used = [c for c in table.profiles if c.name or c.column.filled.any()]
    used = [c for c in used if c.place not in found["exposure"]]
    timed = found.columns("period")
    if "period" not in found.given:
        timed = columns.period_columns(used, kept)
    dated = list(filter(columns.is_dated, timed)) or timed
    found.give("period", [c for c in dated if c.name] or dated)
    dropped = [c for c in used if c.is_dropped or (found["site"] and c not in kept + timed)]
    sites = []
    for c in used:
        if c in dropped:
            table.reading.leave(c.title)
        elif c not in timed and (c in kept or columns.holds_counts(c, layout)):
            sites.append(c)
        else:
            _note_no_site(c, c in timed)
    if not sites and len(used) == 1 and " " in used[0].name and " " in used[0].column[0]:
        raise Question("there is only one column", answer("spaces part the columns", delimiter=" "))
    if not sites:
        raise ValueError(f"no column holds counts; {as_events(table)}")

    values = read_figures(table, sites, layout)
    refuse_other_tables(used, values, kept + dropped)
    summaries = columns.summary_columns([c.name for c in sites], values)
    left = {sites[v]: holds for v, holds in summaries.items()}
    free = [c for c in sites if c not in left and c not in kept]
    idle = columns.ask_about_measures(found, free, values[:, _among(sites, free)])
    left |= dict.fromkeys(idle, "one exposure for all periods")
    for c in (c for c in sites if c in left and c not in kept):
        table.reading.reasons[c.place] = left[c]
        table.reading.leave(c.title, left[c], table.option("keep", c.label))
    found.give("site", [c for c in sites if c not in left or c in kept])
    values, sites = values[:, _among(sites, found.columns("site"))], found.columns("site")
    check_counts(sites, values)
    if free := [c for c in sites if c not in kept]:
        check_columns(free, values[:, _among(sites, free)])

    check_calendar(found)
    names = _period_names(found, np.arange(len(values)))
    return CountTable(_labels(sites), values, names, table.rows.numbers, _exposure(found))


def _among(sites: list[Profile], chosen: list[Profile]) -> Indices:
    return np.flatnonzero(np.isin([c.place for c in sites], [c.place for c in chosen]))


def _note_no_site(c: Profile, timed: bool) -> None:
    table = c.table
    keep = table.option("keep", c.label) if timed and c.is_numeric and c.name else ""
    if not (timed and columns.is_dated(c)):
        table.reading.leave(c.title, "no counts", keep)
    elif table.grid.dialect.command_line or not words.names_period(c.name):
        note(left_out(c.title, "periods", keep))  # It has a role, so the account does not list it.
    doubt_kinds(c, "observed periods")


def _labels(sites: list[Profile]) -> list[str]:
    firsts: dict[str, Profile] = {}
    for c in sites:
        if not c.name:
            raise ValueError(f"{c.title} has counts but no name; see --header-row")
        if (first := firsts.setdefault(c.name, c)) is not c:
            raise ValueError(
                f"{c.title} is repeated, in places {first.place + 1} and {c.place + 1}; each "
                "vertex needs a name of its own (if that row is not the header, see --header-row)"
            )
    return list(firsts)


def _period_names(found: Assignment, rows: Indices) -> list[str]:
    parts = [list(map(periods.plain, c.column[rows])) for c in found.columns("period")]
    for i in range(1, len(rows)) if len(parts) > 1 else ():
        parts[0][i] = (
            parts[0][i] or parts[0][i - 1]
        )  # A year may stand only beside its first month.
    return [" ".join(each).strip() for each in zip(*parts, [""] * len(rows), strict=True)]


def _exposure(found: Assignment) -> Floats | None:
    if (place := found.one("exposure")) is None:
        return None
    values = found.table.numbers(place)[:, 0]
    wrong = ~((values > 0) & (values < np.inf))
    found.table.refuse(wrong, "an exposure must be a positive number", place)
    return values


def parse_long(found: Assignment, layout: Layout) -> CountTable:
    table, [site], [count] = found.table, found.columns("site"), found.columns("count")
    values = read_figures(table, [count], layout)
    check_counts([count], values)
    for c in found.columns("period", "site"):
        table.refuse(~c.column.filled, "each row needs one", c.place)
    check_calendar(found)
    firsts, when = table.groups(*found["period"])
    spelt = _period_names(found, firsts)
    kept, same = grouped(np.array(spelt))
    firsts, when, names = firsts[kept], same[when], [spelt[i] for i in kept]
    different, where = table.different_labels(site.place)
    labels = list(map(str, different))
    if len(labels) * len(names) > _MOST_CELLS:
        raise ValueError(f"{len(names):,} periods of {len(labels):,} vertices are too many to fit")

    rows = np.full((len(names), len(labels)), -1)
    pairs = grouped(when * len(labels) + where).firsts
    rows[when[pairs], where[pairs]] = pairs
    for i in np.flatnonzero(rows[when, where] != np.arange(len(when)))[:1].tolist():
        twice = [int(rows[when[i], where[i]]), i]
        raise ValueError(
            f"rows {listed(list(map(str, table.rows.numbers[twice])), ' and ')} both count "
            f"{labels[where[i]]!r} in {names[when[i]]}; a table of counts has one row for each "
            f"period and vertex{_told_apart(site, *twice)}"
        )
    if layout.absent is None and (rows < 0).any():
        _check_absent(site, labels, rows < 0, values)
    _leave_others(found, firsts[when], rows.max(axis=0)[where])
    if (exposure := _exposure(found)) is not None:
        rule = "it differs within its period; give every site that period's total exposure"
        table.refuse(exposure != exposure[firsts[when]], rule, *found["exposure"])
        exposure = exposure[firsts]

    values = np.where(rows < 0, 0.0 if layout.absent == "zero" else np.nan, values[rows, 0])
    left = columns.summary_columns(labels, values)
    left = {v: holds for v, holds in left.items() if labels[v] not in layout.keep}
    left |= {v: "" for v, label in enumerate(labels) if label in table.grid.dialect.drop}
    for v, holds in left.items():
        table.reading.leave(repr(labels[v]), holds, table.option("keep", labels[v]))
    labels = [label for v, label in enumerate(labels) if v not in left]
    values = np.delete(values, list(left), axis=1)
    return CountTable(labels, values, names, table.rows.numbers[firsts], exposure)


def _told_apart(site: Profile, first: int, second: int) -> str:
    """The end of a message about two rows for one period and site."""
    table = site.table
    for c in (table.profiles[place] for place in table.body.labels):
        if c is not site and c.column[first] != c.column[second] and table.repeats(c.place):
            only = table.option("only", f"{c.label}={c.column[first]}")
            return (
                f". They are {c.column[first]!r} and {c.column[second]!r} in {c.title}: keep the "
                f"rows of one, with {only}, add them up, or join that to the vertex's name"
            )
    return f", and {as_events(table)}"


def _leave_others(found: Assignment, of_period: Indices, of_site: Indices) -> None:
    """A figure that changes over time may be an exposure. These rows stand for each row's own."""
    table, [count] = found.table, found.columns("count")
    table.reading.left_out += [c.title for c in table.profiles if c.is_dropped]
    for c in (c for c in found.free if c.column.filled.any()):
        codes, figures = c.column.groups.codes, c.kind == Kind.FIGURES
        unnamed = figures and not (words.names_money(c.name) or words.names_count(c.name))
        above = unnamed and c.values.min() > count.values.max()
        if (above or (figures and words.names_exposure(c.name))) and (
            codes != codes[of_site]
        ).any():
            raise columns.ask_exposure(found, c)
        table.reading.leave(c.title, "no part of the counts")
        doubt_kinds(c, "counts")
        by_period = codes.any() and (codes == codes[of_period]).all()
        if by_period and unnamed and c.values.min() > 0 and not words.mentions(c.name, words.SUM):
            exposure = found.advice("exposure", c)
            c.doubt(f"was left out; if it holds exposures, pass {exposure}, and if not, {c.drop}")


def _check_absent(site: Profile, labels: list[str], absent: Mask, values: Floats) -> None:
    """Many exports leave out the zeros. A slip, or "(blank)", makes a stray site."""
    table = site.table
    zero, missing = (table.option("absent", meaning) for meaning in ("zero", "missing"))
    if alike := spelt_alike(labels):
        advice = f"spell them alike, or if they are two, pass {missing} or {zero}"
        raise ValueError(f"{alike} may be one vertex; {advice}")
    problem = f"there is no row for {counted(int(absent.sum()), 'pair')} of a period and a vertex"
    if not (values == 0).any():
        ways = answer(absent="zero"), answer(absent="missing")
        raise Question(f"{problem}, and no count is 0", *ways)
    note(f"{problem}; these are missing values (if they are zeros, {zero})")
    strays = [labels[v] for v in np.flatnonzero(absent.mean(axis=0) >= 1 - _STRAY)]
    strays = [label for label in strays if label not in table.grid.dialect.drop]
    if strays and np.median(absent.mean(axis=0)) <= _STRAY:
        table.doubt(
            f"{listed([repr(label) for label in strays])} has rows for few periods, and the others "
            f"count as missing; if they had no events, pass {zero}, and if it is no site, correct "
            f"its name or pass {table.option('drop', strays[0])}"
        )
