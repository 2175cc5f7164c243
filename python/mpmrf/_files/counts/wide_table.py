"""A wide table of counts: each column is a period, a site, an exposure, or is left out."""

import numpy as np

from mpmrf._base.errors import note
from mpmrf._base.text import listed
from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.checks.periods import check_calendar
from mpmrf._files.counts import measures, totals
from mpmrf._files.counts.cells import (
    CountTable,
    Layout,
    as_events,
    check_counts,
    read_exposure,
    read_figures,
)
from mpmrf._files.grid import keyword
from mpmrf._files.labels import unguard
from mpmrf._files.profile import Kind
from mpmrf._files.questions import Question, answer
from mpmrf._files.reading import left_out
from mpmrf._files.survey import doubt_kinds
from mpmrf._files.table import Table
from mpmrf._files.values import periods
from mpmrf._files.values.numbers import is_broken, is_figure, is_marker, is_number


def parse_wide(table: Table, given: Assignment, layout: Layout) -> CountTable:
    keep = table.places(layout.keep, "keep") + given["site"]
    drop, exposure = table.places(table.grid.dialect.drop, "drop"), given["exposure"]
    used = [c for c, name in enumerate(table.header) if name or table.column(c).filled.any()]
    measures.check_not_tally(table, used)
    timed = period_columns(table, [c for c in used if c not in exposure], keep)
    timed = given["period"] if "period" in given.given else timed
    drop += [c for c in used if c not in keep + timed] if given["site"] else []
    places = []
    for place in used:
        if place in exposure:
            continue
        if place in drop:
            table.reading.leave(table.title(place))
        elif place in timed:
            _note_periods(table, place)
        elif place in keep or _holds_counts(table, place, layout):
            places.append(place)
        else:
            table.reading.leave(table.title(place), "no counts")
        if place not in drop and places[-1:] != [place]:
            doubt_kinds(table, place, "observed periods")
    if (
        not places
        and len(used) == 1
        and " " in table.header[used[0]]
        and " " in table.column(used[0])[0]
    ):
        raise Question("there is only one column", answer("spaces part the columns", delimiter=" "))
    if not places:
        raise ValueError(f"no column holds counts; {as_events(table)}")

    values = read_figures(table, places, layout)
    measures.check_not_events(table, used, values, [*keep, *drop])
    found = totals.summary_columns([table.header[place] for place in places], values)
    free = [c for c, place in enumerate(places) if c not in found and place not in keep]
    idle = measures.question_measures(table, [places[c] for c in free], values[:, free])
    found |= {places.index(place): "one exposure for all periods" for place in idle}
    found = {c: holds for c, holds in sorted(found.items()) if places[c] not in keep}
    for c, holds in found.items():
        place = places[c]
        table.reading.reasons[place] = holds
        table.reading.leave(table.title(place), holds, table.option("keep", table.name(place)))
    values = np.delete(values, list(found), axis=1)
    places = [place for c, place in enumerate(places) if c not in found]
    check_counts(table, places, values)
    measures.doubt_title(table, [table.header[c] for c in places if c not in keep], values)
    hidden = [place for place in places if place in table.grid.hidden.columns and place not in keep]
    if hidden and not table.transposed:
        table.reading.doubt(
            "what the sheet hides was read too; if it holds no site, pass "
            + listed([table.option("drop", table.name(place)) for place in hidden], " ")
        )

    dated = [place for place in timed if _is_dated(table, place)] or timed
    dated = [place for place in dated if table.header[place]] or dated
    whole = [place for place in dated if place not in drop and table.column(place).filled.all()]
    check_calendar(table, whole, bool(exposure))
    given.places |= {"period": dated, "site": places}
    if dated:
        table.reading.used["periods"] = listed([table.title(place) for place in dated])
    parts = [list(map(periods.plain, table.column(place))) for place in dated]
    parts.append([""] * len(values))
    if len(dated) > 1:  # A year may stand only beside its first month.
        for i in range(1, len(values)):
            parts[0][i] = parts[0][i] or parts[0][i - 1]
    return CountTable(
        _labels(table, places),
        values,
        [" ".join(each).strip() for each in zip(*parts, strict=True)],
        table.rows.numbers,
        read_exposure(table, exposure[0]) if exposure else None,
    )


def _note_periods(table: Table, place: int) -> None:
    numeric = not periods.is_text(table.column(place).sample)
    overrule = table.option("keep", table.name(place)) if numeric and table.header[place] else ""
    if not _is_dated(table, place):
        table.reading.leave(table.title(place), "no counts", overrule)
    elif table.grid.dialect.command_line or not words.names_period(table.header[place]):
        note(left_out(table.title(place), "periods", overrule))  # It is no site, but has a role.


def _is_dated(table: Table, place: int) -> bool:
    cells = table.column(place).sample
    if periods.is_text(cells):
        twelve = len(set(cells)) == 12 < len(cells)  # Months, in any language.
        return twelve or table.profiles[place].kind == Kind.PERIODS
    fractions = keyword(table.header[place]) == "index" and not all(map(str.isdecimal, cells))
    return not (fractions or words.names_identifier(table.header[place]))


def _holds_counts(table: Table, place: int, layout: Layout) -> bool:
    column = table.column(place)
    if is_number(column[0]) and column[0] not in layout.missing:
        return True
    cells = set(column.distinct.texts) - set(layout.missing)
    if any(map(is_number, cells)):
        return True
    if words.mentions(table.header[place], words.TOTAL | words.STATISTIC):
        return False
    if any(map(is_broken, cells)) or (cells == {""} and layout.blank == "zero"):
        return True
    zero = table.grid.dialect.zero
    return any(cells) and all(not c or is_figure(c) or c in zero for c in cells)


def period_columns(table: Table, used: list[int], keep: list[int]) -> list[int]:
    """Those that lead the table, such as a year and a month, and any other that is plainly one."""
    found: list[int] = []
    for place in used[:-1]:
        name, cells = table.header[place], list(table.column(place))
        texts = periods.is_text(
            [cell for cell in cells if not is_marker(cell) and not is_broken(cell)]
        )
        if not found:
            is_period = not name or words.names_period(name) or texts
        else:  # A vertex may be called Day, but no day is numbered 0.
            is_period = periods.is_cycle(cells) or (words.names_period(name) and "0" not in cells)
            is_period = is_period or (texts and all(cells))
        if place in keep or not (is_period or _runs(name, cells, only_years=bool(found))):
            break
        found.append(place)
    for place in used[len(found) :] if len(used) > 1 else []:
        name, cells = table.header[place], table.column(place).sample
        last = place == used[-1] and not found
        plain = all(map(periods.is_period, cells)) and (
            words.names_period(name)
            or (not found and periods.is_text(cells))
            or (len(cells) >= 5 and periods.is_years(cells) and periods.is_sequence(cells))
        )
        if place not in keep and (plain or (last and _runs(name, cells, only_years=False))):
            found.append(place)
    return found


def _runs(name: str, cells: list[str], only_years: bool) -> bool:
    """The last row may hold totals, even of the years. Exposures often rise steadily too."""
    runs = periods.is_years if only_years else periods.is_sequence
    if words.names_exposure(name):
        return False
    return runs(cells) or (len(cells) > 8 and runs(cells[:-1]))


def _labels(table: Table, places: list[int]) -> list[str]:
    first_places: dict[str, int] = {}
    for place in places:
        if not table.header[place]:
            raise ValueError(f"{table.title(place)} has counts but no name; see --header-row")
        if (first := first_places.setdefault(unguard(table.header[place]), place)) != place:
            raise ValueError(
                f"{table.title(place)} is repeated, in places {first + 1} and {place + 1}; each "
                "vertex needs a name of its own (if that row is not the header, see --header-row)"
            )
    return list(first_places)


def check_not_transposed(table: Table) -> None:
    """Asks if the periods seem to run along the header, or the sites down the first column."""
    used = [c for c in range(len(table.header)) if table.column(c).filled.any()]
    held = {c: table.profiles[c].kind for c in used[:8]}
    names = [table.header[c] for c in used[1:] if held.get(c) != Kind.NAMES]
    names = [name for name in names if not words.mentions(name, words.TOTAL | words.STATISTIC)]
    if len(names) < 2 or Kind.PERIODS in held.values() or held[used[0]] == Kind.FIGURES:
        return
    dated = 4 * sum(map(periods.is_period, names)) >= 3 * len(names)
    if held[used[0]] == Kind.IDENTIFIERS and not table.header[used[0]]:
        dated = len(names) > 2 and periods.is_years(names)
    numbered = held[used[0]] == Kind.NAMES and periods.is_sequence(names)
    if dated or numbered or keyword(table.header[used[0]]) in words.VERTEX - {"name", "label"}:
        why = (
            "the header seems to hold periods" if dated or numbered else "the rows seem to be sites"
        )
        ways = (
            answer("each row is a vertex", layout="transposed"),
            answer("each column is one", layout="wide"),
        )
        raise Question(why, *ways)
