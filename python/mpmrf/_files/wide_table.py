"""A wide table of counts: each column is a period, a site, an exposure, or is left out."""

import numpy as np

from mpmrf._arrays import Floats
from mpmrf._files import kinds, periods, totals, words
from mpmrf._files.counts import (
    CountTable,
    Layout,
    as_events,
    check_counts,
    exposure_question,
    read_exposure,
    read_figures,
)
from mpmrf._files.grid import keyword
from mpmrf._files.kinds import Kind
from mpmrf._files.labels import unguard
from mpmrf._files.numbers import CURRENCY_SIGN, is_broken, is_number
from mpmrf._files.reading import listed
from mpmrf._files.table import Table

_FAR_LARGER = 10
_LEAST_MONEY = 100


def parse_wide(table: Table, layout: Layout) -> CountTable:
    keep = table.places(layout.keep, "keep")
    drop = table.places(table.grid.dialect.drop, "drop")
    exposure = table.places([layout.exposure] if layout.exposure else [], "exposure")
    used = [c for c, name in enumerate(table.header) if name or table.column(c).filled.any()]
    timed = period_columns(table, [c for c in used if c not in exposure], keep)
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
    if not places:
        raise ValueError(f"no column holds counts; {as_events(table)}")

    values = read_figures(table, places, layout)
    _check_not_events(table, used, values, [*keep, *drop])
    found = totals.summary_columns([table.header[place] for place in places], values)
    found |= _other_measures(
        table, places, values, {*found, *map(places.index, set(keep) & set(places))}
    )
    found = {c: holds for c, holds in sorted(found.items()) if places[c] not in keep}
    for c, holds in found.items():
        place = places[c]
        table.reading.leave(table.title(place), holds, table.option("keep", table.name(place)))
    values = np.delete(values, list(found), axis=1)
    places = [place for c, place in enumerate(places) if c not in found]
    check_counts(table, places, values)

    dated = [place for place in timed if _is_dated(table, place)] or timed
    dated = [place for place in dated if table.header[place]] or dated
    if dated:
        table.reading.used["periods"] = listed([table.title(place) for place in dated])
    names = zip(*map(table.column, dated), [""] * len(values), strict=True)
    return CountTable(
        _labels(table, places),
        values,
        [" ".join(parts).strip() for parts in names],
        table.rows.numbers,
        read_exposure(table, exposure[0]) if exposure else None,
    )


def _check_not_events(table: Table, used: list[int], values: Floats, settled: list[int]) -> None:
    fractional = (values % 1 > 0).sum(axis=0) > max(1, len(values) / 3)
    if 2 * fractional.sum() > len(fractional) and not settled:
        raise ValueError(f"the columns hold amounts, and not whole counts; {as_events(table)}")
    for place in used:
        name = table.header[place]
        if (
            place not in settled
            and kinds.names_identifier(name)
            and words.mentions(name, words.EVENT)
        ):
            raise ValueError(
                f"this seems to be a list of events, not a table of counts, as it has "
                f"{table.title(place)}; {as_events(table)}; if each row is a period, pass "
                + table.option("drop", name)
            )


def _note_periods(table: Table, place: int) -> None:
    what = "periods" if _is_dated(table, place) else "labels"
    numeric = not periods.is_text(table.column(place).sample)
    overrule = table.option("keep", table.name(place)) if numeric and table.header[place] else ""
    table.reading.leave(table.title(place), what, overrule)
    if what == "periods":  # It is no site, but it has a role.
        table.reading.left_out.pop()


def _is_dated(table: Table, place: int) -> bool:
    cells = table.column(place).sample
    if periods.is_text(cells):
        twelve = len(set(cells)) == 12 < len(cells)  # Months, in any language.
        return twelve or kinds.kind_of(table.header[place], cells) == Kind.PERIODS
    return not kinds.names_identifier(table.header[place])


def _holds_counts(table: Table, place: int, layout: Layout) -> bool:
    cells = set(table.column(place).distinct.texts) - set(layout.missing)
    if any(map(is_number, cells)):
        return True
    if words.mentions(table.header[place], words.TOTAL | words.STATISTIC):
        return False
    if any(map(is_broken, cells)) or (cells == {""} and layout.blank == "zero"):
        return True
    zero = table.grid.dialect.zero
    return any(cells) and all(not c or kinds.is_figure(c) or c in zero for c in cells)


def period_columns(table: Table, used: list[int], keep: list[int]) -> list[int]:
    """Those that lead the table, such as a year and a month, and any other that is plainly one."""
    found: list[int] = []
    for place in used[:-1]:
        name, cells = table.header[place], list(table.column(place))
        texts = periods.is_text(
            [cell for cell in cells if not kinds.is_marker(cell) and not is_broken(cell)]
        )
        if not found:
            is_period = not name or kinds.names_period(name) or texts
        else:  # A vertex may be called Day, but no day is numbered 0.
            is_period = periods.is_cycle(cells) or (kinds.names_period(name) and "0" not in cells)
            is_period = is_period or (texts and all(cells))
        if place in keep or not (is_period or _runs(name, cells, only_years=bool(found))):
            break
        found.append(place)
    for place in used[len(found) :] if len(used) > 1 else []:
        name, cells = table.header[place], table.column(place).sample
        last = place == used[-1] and not found
        plain = all(map(periods.is_period, cells)) and (
            kinds.names_period(name)
            or (not found and periods.is_text(cells))
            or (len(cells) >= 5 and periods.is_years(cells) and periods.is_sequence(cells))
        )
        if place not in keep and (plain or (last and _runs(name, cells, only_years=False))):
            found.append(place)
    return found


def _runs(name: str, cells: list[str], only_years: bool) -> bool:
    """The last row may hold totals, even of the years. Exposures often rise steadily too."""
    runs = periods.is_years if only_years else periods.is_sequence
    if kinds.names_exposure(name):
        return False
    return runs(cells) or (len(cells) > 8 and runs(cells[:-1]))


def _other_measures(
    table: Table, places: list[int], values: Floats, settled: set[int]
) -> dict[int, str]:
    """Asks about columns of exposure or money. Those that change nothing are returned."""
    free = [c for c in range(len(places)) if c not in settled]
    sizes = np.ma.masked_invalid(values).mean(axis=0).filled(0)
    exposures = [c for c in free if kinds.names_exposure(table.header[places[c]])]
    monies = [c for c in free if c not in exposures and _is_priced(table, places[c])]
    plain = sorted(set(free) - {*exposures, *monies})
    usual = float(np.median(sizes[plain])) if plain else 0.0
    found = {}
    for c in exposures if plain else []:
        place, line = places[c], values[:, c]
        if words.mentions(table.header[place], {"exposure", "exposures"}) or (
            sizes[c] > 3 * usual and not (line == 0).any()
        ):
            if np.ptp(line) == 0 and len(line) > 1:
                found[c] = "one exposure for all periods"
                continue
            keep = table.option("keep", table.name(place))
            raise ValueError(f"{exposure_question(table, place)}; if it is a site, pass {keep}")
    for c in monies:
        if sizes[c] > max(_FAR_LARGER * usual, _LEAST_MONEY) or (values[:, c] % 1 > 0).any():
            name = table.name(places[c])
            drop = f"pass {table.option('drop', name)} to leave it out; " if plain else ""
            raise ValueError(
                f"{table.title(places[c])} seems to hold amounts, not counts; {drop}"
                f"{as_events(table)}; if it does hold counts, pass {table.option('keep', name)}"
            )
    if len(plain) > 2:
        c, *others = sorted(plain, key=lambda c: -sizes[c])
        if np.nan_to_num(values[:, c], nan=np.inf).min() > _FAR_LARGER * max(
            sizes[others].max(), 2
        ):
            name = table.name(places[c])
            table.reading.doubt(
                f"{table.title(places[c])} was read as a site, but is far above the others; if it "
                f"holds exposures, pass {table.option('exposure', name)}, and if it holds no "
                f"counts, {table.option('drop', name)}"
            )
    for c in free:
        name = table.name(places[c])
        if words.mentions(name, words.SUM) and totals.covers_two(
            values[:, c], values[:, [k for k in free if k != c]]
        ):
            raise ValueError(
                f"{table.title(places[c])} may hold totals, but is not the sum of the columns "
                f"beside it; pass {table.option('drop', name)} if it does, or "
                f"{table.option('keep', name)} if it is a site"
            )
    return found


def _is_priced(table: Table, place: int) -> bool:
    signed = any(map(CURRENCY_SIGN.search, table.column(place).sample[:20]))
    return signed or kinds.names_money(table.header[place])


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
    held = {c: kinds.kind_of(table.header[c], table.column(c).sample) for c in used[:8]}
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
        raise ValueError(
            f"{why}; if each row is a vertex, pass {table.option('layout', 'transposed')}, "
            f"and if each column is one, {table.option('layout', 'wide')}"
        )
