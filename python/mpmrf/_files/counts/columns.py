"""How the columns of a table of counts get their roles, in the long layout and in the wide."""

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files import words
from mpmrf._files.adding import sums_among
from mpmrf._files.assign import Assignment, Role
from mpmrf._files.counts.cells import Layout, as_events
from mpmrf._files.grid import keyword
from mpmrf._files.profile import Kind, Profile
from mpmrf._files.questions import Answer, Question, answer
from mpmrf._files.sums import LEAST_EVENTS
from mpmrf._files.table import Table
from mpmrf._files.values import periods
from mpmrf._files.values.numbers import is_broken, is_figure, is_marker, is_number

LARGER, FAR_LARGER = 3, 10
WILD_DISPERSION = 20  # A variance of so many times the mean is not that of counts.
_LEAST_MONEY = 100
_LEAST_ROWS = 4


def take_long(found: Assignment, certain: bool) -> bool:
    """Whether the periods come again for each site. The columns then get their roles."""
    table = found.table
    free = [c for c in found.free if c.name and c.kind != Kind.EMPTY]
    used = sorted(free + found.columns("period", "site", "count"), key=lambda c: c.place)
    period = found.columns("period") or [c for c in free if c.kind == Kind.PERIODS]
    named = found.columns("site") or [c for c in free if c not in period and _names_vertex(c)]
    free = [c for c in free if c not in period + named]
    labels = named + [c for c in free if c.kind == Kind.NAMES or _is_mostly_text(c)]
    figures = [c for c in free if c.kind == Kind.FIGURES and c not in labels]
    figures = found.columns("count") or figures
    counts = found.columns("count") or [c for c in figures if words.names_count(c.name)]

    def is_key(c: Profile) -> bool:
        return not table.repeats(*(p.place for p in period), c.place)

    repeats = bool(period) and table.repeats(*(c.place for c in period))
    sites = found.columns("site") or [c for c in labels if table.repeats(c.place)]
    if repeats and not sites and len(used) == 3 and len(figures) == 2 and len(table.rows) >= 6:
        sites = [c for c in figures if c not in counts and table.repeats(c.place) and is_key(c)]
        if sites and not certain:
            why = f"{sites[0].title} could name the vertices of a long table"
            raise Question(why, answer(layout="long"), answer(layout="wide"))
        figures = [c for c in figures if c not in sites[:1]]
    if (
        named
        and len(counts) == 1
        and (repeats or (named[0].kind == Kind.NAMES and not figures[1:]))
    ):
        sites, repeats = sites or named, True
    telling = len(counts) == 1 or len(figures) <= 1 or any(c in named for c in sites)
    if period and sites and (certain or (repeats and telling)):
        if not (counts or any(map(is_key, sites))):
            raise ValueError(
                f"this seems to be a list of events, not a table of counts: {sites[0].title} "
                f"repeats within a period; {as_events(table)}"
            )
        found.give("period", period)
        found.give("site", [max(sites, key=is_key)])
        _take_count(found, counts, figures)
    elif certain and len(used) == 3:
        for role, c in zip(("period", "site", "count"), used, strict=True):
            found.give(role, [c])
    elif certain:
        raise ValueError("a long table needs a period, a vertex and a count; drop other columns")
    return bool(found["count"])


def _is_mostly_text(c: Profile) -> bool:
    """Here NA is a name, unless it stands among counts."""
    return periods.is_text(c.column.sample) and not all(map(is_figure, c.cells))


def _names_vertex(c: Profile) -> bool:
    """Such as "Site" or "Site ID"."""
    return c.key in words.VERTEX or (
        c.mentions(words.VERTEX) and c.words <= words.VERTEX | words.CODE
    )


def _take_count(found: Assignment, counts: list[Profile], figures: list[Profile]) -> None:
    tests = [
        lambda c: c in counts and c.is_whole,  # "Frequency" may be a rate.
        lambda c: c in counts,
        lambda c: c in figures and not words.names_exposure(c.name),
    ]
    if found.take(Role("count", tests, stands_for=lambda *_: False)) is None:
        raise ValueError(f"no column holds counts; {as_events(found.table)}")
    [c] = found.columns("count")
    if (
        not counts
        and words.names_money(c.name)
        and (c.values.max() > _LEAST_MONEY or not c.is_whole)
    ):
        raise _ask_money(c, found.answer("count", c, meaning="it does hold counts"))


def _ask_money(c: Profile, *answers: Answer) -> Question:
    return Question(f"{c.title} seems to hold amounts, not counts; {as_events(c.table)}", *answers)


def ask_exposure(found: Assignment, c: Profile, *others: Answer) -> Question:
    """A fit takes one exposure."""
    taken = found.answer("exposure", c, meaning="counts are fitted per unit of it")
    answers = [taken] * (not found["exposure"]) + [c.dropped("it is left out"), *others]
    return Question(f"{c.title} seems to hold exposures, not counts", *answers)


def check_not_transposed(table: Table) -> None:
    """Asks if the periods seem to run along the header, or the sites down the first column."""
    first, *others = [c for c in table.profiles if c.column.filled.any()]
    if first.kind == Kind.FIGURES or Kind.PERIODS in [c.kind for c in (first, *others[:7])]:
        return
    names = [c.name for c in others if c.kind != Kind.NAMES and not c.mentions(words.SUMMARY)]
    dated = 4 * sum(map(periods.is_period, names)) >= 3 * len(names)
    if first.kind == Kind.IDENTIFIERS and not first.name:
        dated = len(names) > 2 and periods.is_years(names)
    dated |= first.kind == Kind.NAMES and periods.is_sequence(names)
    if len(names) > 1 and (dated or first.key in words.VERTEX - {"name", "label"}):
        raise Question(
            "the header seems to hold periods" if dated else "the rows seem to be sites",
            answer("each row is a vertex", layout="transposed"),
            answer("each column is one", layout="wide"),
        )


def period_columns(used: list[Profile], kept: list[Profile]) -> list[Profile]:
    """Those that lead the table, such as a year and a month, and any other that is plainly one."""
    found: list[Profile] = []
    for c in used[:-1]:
        cells, named = list(c.column), words.names_period(c.name)
        text = periods.is_text([cell for cell in cells if not (is_marker(cell) or is_broken(cell))])
        if found:  # A vertex may be called Day, but no day is numbered 0.
            leads = periods.is_cycle(cells) or (named and "0" not in cells) or (text and all(cells))
        else:
            leads = named or text or not c.name
        if c in kept or not (leads or _runs(c, only_years=bool(found))):
            break
        found.append(c)
    for c in used[len(found) :] if len(used) > 1 else []:
        cells = c.column.sample if periods.is_period(c.column[0]) else [""]
        plain = all(map(periods.is_period, cells)) and (
            words.names_period(c.name)
            or (not found and periods.is_text(cells))
            or (len(cells) >= 5 and periods.is_years(cells))
        )
        if c not in kept and (plain or (c is used[-1] and not found and _runs(c))):
            found.append(c)
    return found


def _runs(c: Profile, only_years: bool = False) -> bool:
    """The last row may hold totals, even of the years. Exposures often rise steadily too."""
    runs, cells = periods.is_years if only_years else periods.is_sequence, list(c.column)
    rises = runs(cells) or (len(cells) > 8 and runs(cells[:-1]))
    return rises and not words.names_exposure(c.name)


def is_dated(c: Profile) -> bool:
    """Whether a leading column names the periods, and does not only number or describe rows."""
    cells = c.column.sample
    if periods.is_text(cells):
        return c.kind == Kind.PERIODS or len(set(cells)) == 12 < len(
            cells
        )  # Months, in any tongue.
    return not (words.names_identifier(c.name) or (c.key == "index" and not c.is_whole))


def holds_counts(c: Profile, layout: Layout) -> bool:
    if is_number(c.column[0]) and c.column[0] not in layout.missing:  # That mostly settles it.
        return True
    cells = set(c.column.distinct) - set(layout.missing)
    if any(map(is_number, cells)) or c.mentions(words.SUMMARY):
        return any(map(is_number, cells))
    if cells <= {""}:
        return layout.blank == "zero" and bool(cells)
    others = cells - {"", *c.table.grid.dialect.zero}
    return any(map(is_broken, others)) or all(map(is_figure, others))


def summary_columns(names: list[str], values: Floats) -> dict[int, str]:
    """The place of each that sums up others, by its name or by its sums, and what it holds."""
    counts, every = np.nan_to_num(values), range(len(names))
    plain = {c for c in every if keyword(names[c]) in words.TOTAL}
    named = {c for c in every if words.mentions(names[c], words.TOTAL)}
    stated = {c for c in every if words.mentions(names[c], words.STATISTIC)}
    if len(named | stated) == len(names):
        named, stated = plain, set()
    if not (others := sorted(set(every) - named - stated)):
        return {}
    found = {c: "totals" for c in plain if not (values[:, [c]] < counts[:, others]).any()}
    found |= {c: "a statistic" for c in stated if _is_statistic(values[:, c], values[:, others])}
    for c in named:  # Of one site. But "All risks" may equal its neighbour by chance.
        sure = words.mentions(names[c], words.SUM) or counts[:, c].sum() >= LEAST_EVENTS
        if sure and any((counts[:, c] == counts[:, o]).all() for o in others if abs(o - c) == 1):
            found[c] = "totals"
    free = [c for c in every if c not in found]
    for c, parts in sums_among(values[:, free]).items():
        of_all = len(parts) + 1 + len(found) >= len(names)
        sizes = counts[:, free][:, parts].sum(axis=0)
        # With no telling name, it must hold too many events to be a sum by chance.
        sizable = (sizes >= (1 if of_all else 3)).sum() > 1 and sizes.sum() >= LEAST_EVENTS
        if free[c] in named or (sizable and len(values) >= _LEAST_ROWS * (1 if of_all else 2)):
            found[free[c]] = "totals"
    return found


def _is_statistic(line: Floats, others: Floats) -> bool:
    known, sites = ~np.isnan(line), np.ma.masked_invalid(others)
    found = sites.max(axis=1), sites.min(axis=1), sites.mean(axis=1), sites.sum(axis=1).cumsum()
    fits = any((np.abs(each.filled(0) - line)[known] <= 0.5).all() for each in found)
    return bool((line[known] % 1).any()) or (others.shape[1] > 1 and fits)


def ask_about_measures(found: Assignment, columns: list[Profile], values: Floats) -> list[Profile]:
    """Asks about each column whose name and size both say that it is no site.

    Returns those that need no question, because they are exposures that never change.
    """
    lines = {c: line[~np.isnan(line)] for c, line in zip(columns, values.T, strict=True)}
    lines = {c: line for c, line in lines.items() if line.size}
    exposures = [c for c in lines if words.names_exposure(c.name)]
    monies = [c for c in lines if c not in exposures and (c.is_priced or words.names_money(c.name))]
    plain = [line.mean() for c, line in lines.items() if c not in exposures and c not in monies]
    usual = float(np.median(plain or [0]))
    exposures = [c for c in exposures if plain and _is_exposure(c, lines[c], usual)]
    for c, line in lines.items():
        left, site = c.dropped("it is left out"), answer("it is a site", keep=[c.label])
        if c in exposures and np.ptp(line):
            raise ask_exposure(found, c, site)
        if c in monies:
            wild = bool(plain) or line.var() > WILD_DISPERSION * line.mean()
            if (line % 1).any() or (wild and line.mean() > max(FAR_LARGER * usual, _LEAST_MONEY)):
                raise _ask_money(c, *[left] * bool(plain), site)
        if words.mentions(c.name, words.SUM):
            within = ~(values[:, [columns.index(c)]] < values).any(axis=0)
            if (within & np.nan_to_num(values).any(axis=0)).sum() > 2:  # It is one of them.
                why = f"{c.title} may hold totals, but is not the sum of the columns beside it"
                raise Question(why, left, site)
    return exposures


def _is_exposure(c: Profile, line: Floats, usual: float) -> bool:
    """A line of business may be called Vehicles, or Premium."""
    steady = len(line) > 4 and LARGER * line.var() < line.mean() > FAR_LARGER
    large = bool(line.all() and (steady or line.mean() > LARGER * usual))
    if words.mentions(c.name, words.INSURED_THINGS):
        return large and bool(line.mean() > max(FAR_LARGER * usual, _LEAST_MONEY))
    return large or words.mentions(c.name, {"exposure", "exposures"})
