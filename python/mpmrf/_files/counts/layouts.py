"""From the columns of a wide table, or of a long one, to counts by period and site."""

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import note
from mpmrf._base.text import counted, listed
from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.checks.amounts import doubt_kinds
from mpmrf._files.checks.periods import refuse_triangle
from mpmrf._files.column import Indices, Mask, grouped
from mpmrf._files.counts import columns
from mpmrf._files.counts.cells import CountTable, Layout, as_events, check_counts, read_figures
from mpmrf._files.counts.checks import check_columns, refuse_other_tables
from mpmrf._files.labels import spelt_alike
from mpmrf._files.profile import Kind, Profile
from mpmrf._files.questions import Question, answer
from mpmrf._files.values import periods
from mpmrf._files.values.numbers import is_broken, is_figure, is_number

_MOST_CELLS = 10**8
_STRAY = 0.25


def parse_wide(
    found: Assignment, layout: Layout, kept: list[Profile], labels: list[Profile]
) -> CountTable:
    """Any column of counts is a site, unless it is among the `labels`. The `kept` ones are too."""
    table = found.table
    table.places(table.grid.dialect.drop, "drop")  # Here they can only be columns.
    table.places(layout.keep, "keep")
    if not (layout.layout or found["site"]):
        columns.check_not_transposed(table)
    if not found["period"] and "period" not in found.given:
        found.give("period", [c for c in labels if c in found.free][:1])
    used = [c for c in table.profiles if c.name or c.is_filled]
    timed, sites = found.columns("period"), []
    for c in (c for c in used if c.place not in found["exposure"]):
        if c in found.dropped or (found["site"] and c not in kept + timed):
            table.reading.leave(c.title)
        elif c in kept or (c not in timed + labels and _holds_counts(c, layout)):
            sites.append(c)
        else:
            keep = table.option("keep", c.label) if c.is_numeric and c.name else ""
            if c not in timed:
                table.reading.leave(c.title, "no counts", keep)
            elif table.grid.dialect.command_line or not words.names_period(c.name):
                note(f"left out {c.title}, which holds periods" + f" (see {keep})" * bool(keep))
            doubt_kinds(c, "observed periods")
    if not sites and len(used) == 1 and " " in used[0].name and " " in used[0].column[0]:
        raise Question("there is only one column", answer("spaces part the columns", delimiter=" "))
    if not sites:
        raise ValueError(f"no column holds counts; {as_events(table)}")

    values = read_figures(sites, layout)
    refuse_other_tables(used, values, kept + found.dropped)
    summaries = columns.summary_columns([c.name for c in sites], values)
    left = {sites[v]: holds for v, holds in summaries.items()}
    lines = dict(zip(sites, values.T, strict=True))
    free = {c: line for c, line in lines.items() if c not in left and c not in kept}
    left |= dict.fromkeys(columns.ask_about_measures(found, free), "one exposure for all periods")
    for c in (c for c in sites if c in left and c not in kept):
        table.reading.reasons[c.place] = left[c]
        table.reading.leave(c.title, left[c], table.option("keep", c.label))
        del lines[c]
    found.give("site", sites := list(lines))
    check_counts(sites, values := np.column_stack(list(lines.values())))
    if layout.layout is None:
        refuse_triangle(sites, table.option("layout", "wide"))
    check_columns({c: line for c, line in lines.items() if c not in kept})
    names = _period_names(found, np.arange(len(values)))
    return CountTable(_labels(sites), values, names, table.rows.numbers, _exposure(found))


def _holds_counts(c: Profile, layout: Layout) -> bool:
    if is_number(c.column[0]) and c.column[0] not in layout.missing:  # That mostly settles it.
        return True
    cells = set(c.column.distinct) - set(layout.missing)
    if any(map(is_number, cells)) or c.mentions(words.SUMMARY):
        return any(map(is_number, cells))
    if cells <= {""}:
        return layout.blank == "zero" and bool(cells)
    others = cells - {"", *c.table.grid.dialect.zero}
    return any(map(is_broken, others)) or all(map(is_figure, others))


def _labels(sites: list[Profile]) -> list[str]:
    firsts: dict[str, Profile] = {}
    for c in sites:
        if not c.name or firsts.setdefault(c.name, c) is not c:
            problem = f"is repeated, in place {c.place + 1}" if c.name else "has counts but no name"
            raise ValueError(f"{c.title} {problem}; name each vertex, or see --header-row")
    return list(firsts)


def _period_names(found: Assignment, rows: Indices) -> list[str]:
    """A year may stand only beside its first month."""
    parts = [list(map(periods.plain, c.column[rows])) for c in found.columns("period")]
    for i in range(1, len(rows)) if len(parts) > 1 else ():
        parts[0][i] = parts[0][i] or parts[0][i - 1]
    return [" ".join(each).strip() for each in zip(*parts, [""] * len(rows), strict=True)]


def _exposure(found: Assignment) -> Floats | None:
    for c in found.columns("exposure"):
        c.table.refuse((values := c.sizes("an exposure")) == 0, "it must be above 0", c.place)
        return values
    return None


def parse_long(found: Assignment, layout: Layout) -> CountTable:
    table, [site], [count] = found.table, found.columns("site"), found.columns("count")
    check_counts([count], values := read_figures([count], layout))
    for c in found.columns("period", "site"):
        table.refuse(~c.column.filled, "each row needs one", c.place)
    firsts, when = table.groups(*found["period"])
    spelt = _period_names(found, firsts)
    kept, same = grouped(np.array(spelt))
    firsts, when, names = firsts[kept], same[when], [spelt[i] for i in kept]
    different, where = table.labels(site.place)
    labels = list(map(str, different))
    if len(labels) * len(names) > _MOST_CELLS:
        raise ValueError(f"{len(names):,} periods of {len(labels):,} vertices are too many to fit")

    rows, pairs = np.full((len(names), len(labels)), -1), grouped(when * len(labels) + where).firsts
    rows[when[pairs], where[pairs]] = pairs
    for i in np.flatnonzero(rows[when, where] != np.arange(len(when)))[:1].tolist():
        first = int(rows[when[i], where[i]])
        raise ValueError(
            f"rows {table.rows.numbers[first]} and {table.rows.numbers[i]} both count "
            f"{labels[where[i]]!r} in {names[when[i]]}; a table of counts has one row for each "
            f"period and vertex{_told_apart(found, first, i)}"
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


def _told_apart(found: Assignment, first: int, second: int) -> str:
    """The end of a message about two rows for one period and site."""
    for c in found.free:
        if c.is_text and c.column[first] != c.column[second] and c.table.repeats(c.place):
            only = c.table.option("only", f"{c.label}={c.column[first]}")
            return (
                f". They are {c.column[first]!r} and {c.column[second]!r} in {c.title}: keep the "
                f"rows of one, with {only}, add them up, or join that to the vertex's name"
            )
    return f", and {as_events(found.table)}"


def _leave_others(found: Assignment, of_period: Indices, of_site: Indices) -> None:
    """A figure that changes over time may be an exposure. These rows stand for each row's own."""
    reading, [count] = found.table.reading, found.columns("count")
    reading.left_out += [c.title for c in found.dropped]
    for c in (c for c in found.free if c.cells):
        codes, figures = c.column.groups.codes, c.kind == Kind.FIGURES
        unnamed = figures and not (words.names_money(c.name) or words.names_count(c.name))
        above = unnamed and c.values.min() > count.values.max()
        if (codes != codes[of_site]).any() and (
            above or (figures and words.names_exposure(c.name))
        ):
            raise columns.ask_exposure(found, c)
        reading.leave(c.title, "no part of the counts")
        doubt_kinds(c, "counts")
        by_period = codes.any() and (codes == codes[of_period]).all()
        if by_period and unnamed and c.values.min() > 0 and not words.mentions(c.name, words.SUM):
            exposure = found.advice("exposure", c)
            c.doubt(f"was left out; if it holds exposures, pass {exposure}, and if not, {c.drop}")


def _check_absent(site: Profile, labels: list[str], absent: Mask, values: Floats) -> None:
    """Many exports leave out the zeros. A slip, or "(blank)", makes a stray site."""
    table, shares = site.table, absent.mean(axis=0)
    zero, missing = (table.option("absent", meaning) for meaning in ("zero", "missing"))
    if alike := spelt_alike(labels):
        advice = f"spell them alike, or if they are two, pass {missing} or {zero}"
        raise ValueError(f"{alike} may be one vertex; {advice}")
    problem = f"there is no row for {counted(int(absent.sum()), 'pair')} of a period and a vertex"
    if not (values == 0).any():
        ways = answer(absent="zero"), answer(absent="missing")
        raise Question(f"{problem}, and no count is 0", *ways)
    note(f"{problem}; these are missing values (if they are zeros, {zero})")
    strays = [labels[v] for v in np.flatnonzero(shares >= 1 - _STRAY)]
    strays = [label for label in strays if label not in table.grid.dialect.drop]
    if strays and np.median(shares) <= _STRAY:
        table.doubt(
            f"{listed([repr(label) for label in strays])} has rows for few periods, and the others "
            f"count as missing; if they had no events, pass {zero}, and if it is no site, correct "
            f"its name or pass {table.option('drop', strays[0])}"
        )
