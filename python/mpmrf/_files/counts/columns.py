"""How the columns of a table of counts get their roles, in the long layout and in the wide."""

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files import schemas, words
from mpmrf._files.adding import sums_among
from mpmrf._files.assign import Assignment
from mpmrf._files.counts.cells import as_events
from mpmrf._files.grid import keyword
from mpmrf._files.profile import Kind, Profile
from mpmrf._files.questions import Answer, Question, answer
from mpmrf._files.sums import LEAST_EVENTS
from mpmrf._files.table import Table
from mpmrf._files.values import periods

FAR_LARGER = 10
WILD_DISPERSION = 20  # A variance of so many times the mean is not that of counts.
_LARGER = 3
_LEAST_MONEY = 100
_LEAST_ROWS = 4


def take_periods(found: Assignment, kept: list[Profile]) -> list[Profile]:
    """Those that plainly are, or else numbers that run at either end of the table.

    Returns them with the columns before the first figures, which only label the rows.
    """
    used = [c for c in found.table.profiles if c.is_filled and c.place not in found["exposure"]]
    if "period" in found.given or len(used) < 2:
        return []
    labels, dated = list[Profile](), list[Profile]()
    for i, c in ((i, c) for i, c in enumerate(used) if c not in kept):
        leads = len(labels) == i < len(used) - 1
        if _holds_periods(c, i == 0, leads, follows=dated[-1:] == [used[i - 1]]):
            dated.append(c)
        if leads and (c in dated or c.kind == Kind.NAMES or _numbers_rows(c, i == 0)):
            labels.append(c)
    runs = [c for c in labels if c.is_numeric]
    runs = [c for c in runs if c.name] or runs or [c for c in used[-1:] if _runs(c)]
    found.give("period", [c for c in dated or runs if c in found.free and c not in kept])
    return labels + dated


def _holds_periods(c: Profile, first: bool, leads: bool, follows: bool) -> bool:
    """Among the figures, a column must show it in every cell: a site may be called Day."""
    named = words.names_period(c.name)
    one_year = leads and c.distinct == 1 < len(c.column) - 1 and periods.is_period(c.column[0])
    one_year = one_year and not words.names_exposure(c.name)
    if (named and first) or (leads and c.kind == Kind.PERIODS) or one_year:
        return True
    if follows and (periods.is_cycle(c.column.sample) or (c.is_text and c.distinct == 12)):
        return True  # The months or the quarters of a year, in any language.
    if c.kind != Kind.PERIODS or not (named or c.is_text or len(c.column) > 4):
        return False
    numbered = periods.is_sequence(c.column.distinct) or periods.is_cycle(c.column.distinct)
    return (named and numbered) or all(map(periods.is_period, c.cells))


def _numbers_rows(c: Profile, first: bool) -> bool:
    """A site's counts may rise one by one too, so such numbers need a name or must come again."""
    if first:
        return not c.name or c.is_running or _runs(c)
    return c.is_running and (c.kind == Kind.IDENTIFIERS or 2 * c.distinct <= len(c.column))


def _runs(c: Profile) -> bool:
    """Exposures often rise steadily too."""
    return periods.is_sequence(c.column.sample) and not words.names_exposure(c.name)


def take_long(found: Assignment, layout: str | None) -> bool:
    """Whether the periods come again for each site. The columns then get their roles."""
    table, period, certain = found.table, found["period"], layout == "long" or bool(found["count"])
    if layout not in (None, "long") or len(found["site"]) > 1:
        return False
    repeats = bool(period) and table.repeats(*period)
    sites = found.columns("site") or found.best(schemas.site_of_counts(period))[:1]
    if repeats and not sites:
        sites = _numbered_sites(found, certain)
    if not (period and sites):
        return certain and _take_in_turn(found)
    [site], named = sites, bool(found["site"]) or sites[0].names_site
    figures = found.columns("count") or [c for c in found.free if schemas.COUNT.suits(c)]
    figures = [c for c in figures if c is not site]
    counts = found.columns("count") or [c for c in figures if words.names_count(c.name)]
    telling = len([c for c in counts if c.is_whole]) == 1 or len(figures) <= 1
    # With one site, no period comes twice.
    alone = len(figures) == len(counts) == 1 if site.is_text else site.distinct == 1
    if not (certain or (alone and named and telling) or (repeats and (named or telling))):
        return False
    if not counts and table.repeats(*period, site.place):
        why = f"{site.title} repeats within a period; {as_events(table)}"
        raise ValueError(f"this seems to be a list of events, not a table of counts: {why}")
    found.give("site", sites)
    if found.take(schemas.COUNT) is None:
        raise ValueError(f"no column holds counts; {as_events(table)}")
    for c in [] if counts else found.columns("count"):
        if words.names_money(c.name) and (c.values.max() > _LEAST_MONEY or not c.is_whole):
            raise _ask_money(c, found.answer("count", c, meaning="it does hold counts"))
    return True


def _numbered_sites(found: Assignment, certain: bool) -> list[Profile]:
    """Of two columns of numbers, one that comes once in each period may name the sites."""
    table, numbers = found.table, [c for c in found.free if c.is_numeric]
    for c in numbers if len(numbers) + len(found["count"]) == 2 and len(table.rows) >= 6 else []:
        is_key = table.repeats(c.place) and not table.repeats(*found["period"], c.place)
        if is_key and not words.names_count(c.name):
            if certain:
                return [c]
            why = f"{c.title} could name the vertices of a long table"
            raise Question(why, answer(layout="long"), answer(layout="wide"))
    return []


def _take_in_turn(found: Assignment) -> bool:
    used = [c for c in found.table.profiles if c.name and c.cells and c not in found.dropped]
    if len(used) != 3:
        raise ValueError("a long table needs a period, a vertex and a count; drop other columns")
    for role, c in zip(("period", "site", "count"), used, strict=True):
        found.give(role, [c])
    return True


def _ask_money(c: Profile, *answers: Answer) -> Question:
    return Question(f"{c.title} seems to hold amounts, not counts; {as_events(c.table)}", *answers)


def ask_exposure(found: Assignment, c: Profile, *others: Answer) -> Question:
    """A fit takes one exposure."""
    taken = found.answer("exposure", c, meaning="counts are fitted per unit of it")
    answers = [taken] * (not found["exposure"]) + [c.dropped("it is left out"), *others]
    return Question(f"{c.title} seems to hold exposures, not counts", *answers)


def check_not_transposed(table: Table) -> None:
    """Asks if the periods seem to run along the header, or the sites down the first column."""
    first, *others = [c for c in table.profiles if c.is_filled]
    if Kind.PERIODS in [c.kind for c in (first, *others[:7])]:
        return
    names = [c.name for c in others if c.kind != Kind.NAMES and not c.mentions(words.SUMMARY)]
    dated = 4 * sum(map(periods.is_period, names)) >= 3 * len(names)
    if first.kind == Kind.NAMES:
        dated |= periods.is_sequence(names)
    elif first.key not in words.VERTEX and all(map(str.isdecimal, names)):  # Or the sites' codes.
        dated = len(names) > 2 and periods.is_years(names) and first.kind != Kind.FIGURES
    sited = first.kind != Kind.FIGURES and first.key in words.VERTEX - {"name", "label"}
    if len(names) > 1 and (sited or (dated and not periods.is_period(first.name))):
        why = "the header seems to hold periods" if dated else "the rows seem to be sites"
        rows = answer("each row is a vertex", layout="transposed")
        raise Question(why, rows, answer("each column is one", layout="wide"))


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
    found |= {c: "a statistic" for c in stated if _is_statistic(values, c, others)}
    for c in named:  # Of one site. But "All risks" may equal its neighbour by chance.
        sure = words.mentions(names[c], words.SUM) or counts[:, c].sum() >= LEAST_EVENTS
        if sure and any((counts[:, c] == counts[:, o]).all() for o in others if abs(o - c) == 1):
            found[c] = "totals"
    free = [c for c in every if c not in found]
    for c, parts in sums_among(values[:, free]).items():
        of_all = len(parts) + 1 >= counts[:, free].any(axis=0).sum()
        sizes = counts[:, free][:, parts].sum(axis=0)
        # With no telling name, it must hold too many events to be a sum by chance.
        sizable = (sizes >= (1 if of_all else 3)).sum() > 1 and sizes.sum() >= LEAST_EVENTS
        if free[c] in named or (sizable and len(values) >= _LEAST_ROWS * (1 if of_all else 2)):
            found[free[c]] = "totals"
    return found


def _is_statistic(values: Floats, c: int, others: list[int]) -> bool:
    """Such as the least of the `others`, or the largest of all those that are never above it."""
    line, sites = values[:, c], np.ma.masked_invalid(values[:, others])
    median = np.ma.masked_invalid(np.median(values[:, others], axis=1))
    found = [sites.max(axis=1), sites.min(axis=1), sites.mean(axis=1), median] * (len(others) > 1)
    if np.nansum(line) >= LEAST_EVENTS:
        rest = np.ma.masked_invalid(np.delete(values, c, axis=1))
        found += [(rest * ~(rest > line[:, None]).any(axis=0)).max(axis=1)]
    gaps = (abs(each.filled(0) - line) for each in [*found, sites.sum(axis=1).cumsum()])
    return bool((line % 1 > 0).any()) or not all((gap > 0.5).any() for gap in gaps)


def ask_about_measures(found: Assignment, lines: dict[Profile, Floats]) -> list[Profile]:
    """Asks about each column whose name and size both say that it is no site.

    Returns those that need no question, because they are exposures that never change.
    """
    values = np.array(list(lines.values()))
    known = {c: line[~np.isnan(line)] for c, line in lines.items() if not np.isnan(line).all()}
    exposures = [c for c in known if words.names_exposure(c.name)]
    monies = [c for c in known if c not in exposures and (c.is_priced or words.names_money(c.name))]
    plain = [line.mean() for c, line in known.items() if c not in exposures and c not in monies]
    usual = float(np.median(plain or [min((known[c].mean() for c in exposures), default=0)]))
    exposures = [c for c in exposures if len(known) > 1 and _is_exposure(c, known[c], usual)]
    for c, line in known.items():
        left, site = c.dropped("it is left out"), answer("it is a site", keep=[c.label])
        if c in exposures and np.ptp(line):
            raise ask_exposure(found, c, site)
        if c in monies:
            wild = bool(plain) or line.var() > WILD_DISPERSION * line.mean()
            if (line % 1).any() or (wild and line.mean() > max(FAR_LARGER * usual, _LEAST_MONEY)):
                raise _ask_money(c, *[left] * bool(plain), site)
        if words.mentions(c.name, words.SUM):
            within = ~(lines[c] < values).any(axis=1) & np.nan_to_num(values).any(axis=1)
            if within.sum() > 2:  # It is one of them.
                why = f"{c.title} may hold totals, but is not the sum of the columns beside it"
                raise Question(why, left, site)
    return exposures


def _is_exposure(c: Profile, line: Floats, usual: float) -> bool:
    """A line of business may be called Vehicles, or Premium."""
    steady = len(line) > 4 and _LARGER * line.var() < line.mean() > FAR_LARGER
    large = bool(line.all() and (steady or line.mean() > _LARGER * usual))
    if words.mentions(c.name, words.INSURED_THINGS):
        return large and bool(line.mean() > max(FAR_LARGER * usual, _LEAST_MONEY))
    return large or words.mentions(c.name, {"exposure", "exposures"})
