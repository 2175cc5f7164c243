"""Signs that what was read as a site, or as a period's count, is none."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.text import counted, listed
from mpmrf._files import words
from mpmrf._files.adding import sums_among
from mpmrf._files.checks.amounts import missing_code
from mpmrf._files.counts.cells import CountTable, Layout, as_events
from mpmrf._files.counts.columns import FAR_LARGER, WILD_DISPERSION
from mpmrf._files.profile import Profile
from mpmrf._files.questions import Question, answer
from mpmrf._files.sums import LEAST_EVENTS
from mpmrf._files.table import Table
from mpmrf._files.values import periods

_NOT_PLAIN = re.compile(r"cumulative|kumul|(in |\()thousands|[('\u2019]000'?s?\b|\bper 1[0,. ]*0")
_THRESHOLD = re.compile(r"(?:[>≥]=?|\b(?:over|above|xs|exceeding|über)\b)\D{0,5}\d|\d[km]?\+$")
_MOST_WORK = 10**7  # Cells to compare. Beyond that, only the largest sites are looked at.
_SPARE_PERIODS = 3  # With events, beyond those that any sum of so many parts could match.
_LONGEST_WINDOW = 12
_STEADY = 0.1  # A variance of so small a part of the mean.
_CHANCE = 0.025  # A bound, some five times the true chance of a false doubt.
_MOST_DOUBTS = 6
_SMALL_COUNT = 3  # Beside such a count, a 0 is to be expected.
_LONG_RUN = 6
_WILD = 5
_UNLIKELY = 10  # Periods that expect so many events have none once in 22,000 times.


def refuse_other_tables(used: list[Profile], values: Floats, settled: list[Profile]) -> None:
    """A list of events, or a tally such as "Number of claims, Number of years"."""
    table, first, last = used[0].table, used[0], used[-1]
    fractional = (values % 1 > 0).sum(axis=0) > max(1, len(values) / 3)
    if fractional.mean() > 0.5 and not settled:
        raise ValueError(f"the columns hold amounts, and not whole counts; {as_events(table)}")
    for c in used:
        if c.mentions(words.OCCURRENCE) and words.names_identifier(c.name) and c not in settled:
            raise ValueError(
                f"this seems to be a list of events, not a table of counts, as it has {c.title}; "
                f"{as_events(table)}; if each row is a period, pass {c.drop}"
            )
    tally = len(used) == 2 and words.names_count(first.name) and last.mentions(words.HOW_OFTEN)
    if tally and len(values) > 3 and (np.diff(first.values) > 0).all() and not settled:
        raise ValueError(f"{last.title} seems to say how many periods had each count; list those")


def check_columns(sites: dict[Profile, Floats]) -> None:
    """In a wide table, any column of whole numbers passes for a site."""
    if not sites:
        return
    table, lines = next(iter(sites)).table, np.ma.masked_invalid(np.array(list(sites.values())))
    for c, why in dict(_unlike_sites(list(sites), lines)).items():
        _doubt_site(table, c.label, why)
    bands = pairwise(c for c in sites if _THRESHOLD.search(c.name.lower()))
    nested = [
        (a, b)
        for a, b in bands
        if not ((sites[a] > sites[b]).any() and (sites[a] < sites[b]).any())
    ]
    for a, b in nested[:1]:
        a.doubt(f"may share events with {b.title}; give each band's own count")
    title, advice = table.reading.title, "a fit needs the number of events in each period"
    texts = *title, ",".join(title), *(c.name for c in sites)  # A comma may have split a title.
    for text in [text for text in texts if _NOT_PLAIN.search(text[:200].lower())][:1]:
        table.doubt(f"the cells were read as plain counts, whatever {text[:60]!r} says; {advice}")
    priced = [] if any(map(words.names_count, title)) else list(filter(words.names_money, title))
    if priced and np.median((lines.var(axis=1) / lines.mean(axis=1)).filled(1)) > WILD_DISPERSION:
        table.doubt(f"{priced[0][:60]!r} above them speaks of money, but the cells count; {advice}")


def _unlike_sites(sites: list[Profile], lines: np.ma.MaskedArray) -> Iterator[tuple[Profile, str]]:
    table, means = sites[0].table, lines.mean(axis=1).filled(0)
    counting = [c for c in sites if words.names_count(c.name)]
    for v, c in enumerate(sites):
        if c.place in table.grid.hidden_columns and not table.transposed:
            yield c, "the sheet hides it"
        if len(sites) < 2:
            return
        flags = c.key in ("flag", "credibility") or (len(c.words) > 1 and c.mentions(words.FLAG))
        if (flags or words.mentions(c.name, words.SELECTING)) and not (lines[v] > 1).any():
            yield c, "it seems that it only marks some periods"
        if words.mentions(c.name, words.DERIVED) or {"of", "which"} <= words.of(c.name):
            yield c, "by its name, it has no events of its own"
        if c.key in ("months", "weeks", "days"):
            yield c, f"it may hold exposures, for {table.option('exposure', c.label)}"
        if len(sites) > 2 and counting == [c] and not (lines > lines[v]).any():
            yield c, "it is never below another, and may include their events"
    if len(sites) > 2 and means.any():
        *_, second, first = np.argsort(means)
        if np.nanmedian(lines.data[first]) > FAR_LARGER * max(means[second], 2):
            option = table.option("exposure", sites[first].label)
            yield sites[first], f"it is far above the others, and may be for {option}"


def _doubt_site(table: Table, label: str, why: str) -> None:
    drop, read = table.option("drop", label), f"{label!r} was read as a site"
    if not any(warning.startswith(read) for warning in table.reading.warnings):
        table.doubt(f"{read}, but {why}; if it is none, pass {drop}")


def check_cells(table: Table, counts: CountTable, layout: Layout) -> None:
    """Running totals hold each event many times, and a pivot table shows no 0."""
    values, labels, unknown = counts.values, counts.labels, np.isnan(counts.values)
    timed = all(periods.is_period(label) and not label.isdecimal() for label in labels)
    if layout.layout is None and timed and len(labels) > 3:
        table.doubt(
            f"{labels[0]!r} to {labels[-1]!r} were read as sites; if they are parts of each "
            "period, give each a row, with the counts in one column"
        )
    steps = np.diff(values, axis=0)
    if (steps >= 0).all() and steps.any(axis=1).sum() >= _LONG_RUN - 1:
        table.doubt("no count ever falls; if they are running totals, give each period's own count")
    if layout.blank or layout.missing or not unknown.any() or (values == 0).any():
        return
    problem = f"{counted(int(unknown.sum()), 'cell is', 'cells are')} empty and none is 0"
    totalled = any("(totals)" in each for each in table.reading.left_out)
    if (totalled or table.named({"rowlabels"})) and (values <= _SMALL_COUNT).any():
        ways = answer(blank="zero"), answer(blank="missing")
        raise Question(f"{problem}, as in a pivot table", *ways)
    table.doubt(
        f"{problem}, as in a pivot table. They were read as missing, so a period has "
        f"{counts.mean():.4g} events on average; if they are zeros it has "
        f"{np.nansum(values) / len(values):.4g}, with {table.option('blank', 'zero')}"
    )


def check_values(table: Table, counts: CountTable, layout: Layout) -> None:
    """What the counts alone show, in any layout."""
    if code := missing_code(counts.values):
        option = table.option("missing", code)
        table.doubt(f"{code} was read as a count; if it marks a missing value, pass {option}")
    values, free = np.nan_to_num(counts.values), ~table.is_kept(counts.rows)
    unnamed = not any(counts.periods) and len(values) >= _LONG_RUN and len(counts.labels) > 1
    for i in (0, -1) if unnamed else ():  # It may hold the sites' codes.
        if (values[i] > _WILD * (values[1:-1].max(axis=0) + 1)).all() and free[i]:
            table.doubt(
                f"row {counts.rows[i]} was read as a period, but is far above the others at every "
                f"site; if it holds no counts, {table.how_to_drop(int(counts.rows[i]))}"
            )
    _check_zeros(table, counts, layout)
    found = dict(_derived(counts.labels, counts.values)) if len(counts.labels) > 1 else {}
    for v in [v for v in sorted(found) if counts.labels[v] not in layout.keep][:_MOST_DOUBTS]:
        _doubt_site(table, counts.labels[v], found[v])


def check_repeats(table: Table, counts: CountTable) -> None:
    firsts, rows = dict[str, int](), zip(counts.periods, counts.rows.tolist(), strict=True)
    twice = [(firsts[x], row, x) for x, row in rows if x and firsts.setdefault(x, row) != row]
    for first, second, name in twice[:1]:
        problem = (
            f"{'columns' if table.transposed else 'rows'} {first} and {second} are both {name!r}"
        )
        if table.parted and not table.transposed:
            rest = table.option("drop_row", f"{second}-{table.grid.rows.numbers[-1]}")
            raise ValueError(
                f"{problem}, as if there were two tables; if each is a site's, name the site in a "
                f"column of every row; to read only the first, pass {rest}"
            )
        pair, long = (
            table.rows[np.isin(table.rows.numbers, [first, second])],
            table.option("layout", "long"),
        )
        sites = [table.title(c) for c in table.body.labels if len(set(pair.cells(c))) > 1]
        named = f"if {sites[0]} names the sites, pass {long}; " if sites else ""
        table.doubt(
            f"{problem}, and count as two periods; {named}if one is a copy, "
            f"{table.how_to_drop(second)}; if they are its parts, add them up; {as_events(table)}"
        )


def _check_zeros(table: Table, counts: CountTable, layout: Layout) -> None:
    """A template has zeros for the periods before or after the record: of all sites, or of one."""
    zero, free = counts.values == 0, ~table.is_kept(counts.rows)
    totals = np.nansum(counts.values, axis=1)
    if len(busy := np.flatnonzero(totals)) < 2:
        return
    low = np.quantile(totals[busy[0] : busy[-1] + 1], 0.25)
    for end in () if table.transposed else (slice(busy[0]), slice(busy[-1] + 1, None)):
        rows = counts.rows[end][zero[end].any(axis=1)]
        if len(rows) >= np.diff(busy).max() and len(rows) * low > _UNLIKELY and free[end].any():
            table.doubt(
                f"there are only zeros in {counted(len(rows), 'period')} at one end, from row "
                f"{rows[0]}, which is unlike the rest; if they were not observed, delete them"
            )
    ends = np.logical_and.accumulate(zero) | np.logical_and.accumulate(zero[::-1])[::-1]
    runs, inside = ends[totals > 0].sum(axis=0), (counts.values > 0).sum(axis=0)
    least = np.where(ends | np.isnan(counts.values), np.inf, counts.values).min(axis=0)
    quiet = np.flatnonzero((inside >= _LONG_RUN) & (runs > 1) & (least > _UNLIKELY / runs.clip(1)))
    for v in [v for v in quiet if counts.labels[v] not in layout.keep][:1]:
        table.doubt(
            f"{counts.labels[v]!r} has 0 in {runs[v]:,} periods at the table's ends, and at least "
            f"{least[v]:,.0f} in every other; where it was not observed, empty its cells"
        )


def _derived(labels: list[str], values: Floats) -> Iterator[tuple[int, str]]:
    """The sites whose counts follow from the others', or vary too little, beyond any chance."""
    counts, sums = np.nan_to_num(values), sums_among(values)
    sizes, total = counts.sum(axis=0), counts.sum(axis=1)
    for v in np.argsort(-sizes)[: _MOST_WORK // counts.size].tolist():
        parts = np.count_nonzero(counts[:, v]) - _SPARE_PERIODS
        if sizes[v] < LEAST_EVENTS or parts < 2:
            continue
        for u in np.flatnonzero(sizes[:v] == sizes[v]):
            near = u == v - 1 or labels[v].startswith(labels[u])
            if near and (counts[:, u] == counts[:, v]).all():
                yield v, f"is a copy of {labels[u]!r}"
        if v in sums and len(sums[v]) <= parts:
            yield v, f"is the sum of {listed([repr(labels[u]) for u in sums[v]])}"
        elif _follows(values[:, v], total - counts[:, v]):
            yield v, "adds up the others over several periods, or over an earlier one"
    # Chernoff's bound on the index of dispersion. Rounding hides a variance of 1/12.
    lines = np.ma.masked_invalid(values)
    ratios = ((lines.var(axis=0, ddof=1) + 1 / 12) / lines.mean(axis=0)).filled(1)
    for v in np.flatnonzero(ratios < _STEADY).tolist() if (ratios < _STEADY).mean() <= 0.5 else []:
        chance = (ratios[v] * np.exp(1 - ratios[v])) ** ((lines[:, v].count() - 1) / 2)
        if chance * len(ratios) < _CHANCE:
            yield v, "varies far less than counts do"


def _follows(line: Floats, total: Floats) -> bool:
    """Whether the line is the running sum of `total`, a rolling one, or the total a period late."""
    running = total.cumsum()
    sums = [running, np.r_[np.nan, total[:-1]]]
    for window in range(2, min(_LONGEST_WINDOW, len(line) - _SPARE_PERIODS) + 1):
        sums.append(running - np.r_[np.zeros(window), running[:-window]])
    return any(not (np.abs(line - each) > 0).any() for each in sums)
