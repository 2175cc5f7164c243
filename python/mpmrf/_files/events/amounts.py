"""Which columns of numbers could be losses, and which are the sites of a list with one for each."""

import re

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files import periods, words
from mpmrf._files.events import names
from mpmrf._files.events.sheets import Sheet
from mpmrf._files.grid import keywords
from mpmrf._files.numbers import rough_value

_CALENDAR = frozenset().union(*names.PARTS_OF_YEAR.values(), names.PERIOD, names.RATE)
_OR_SITES = words.EXPOSURE | names.KIND
_NUMBERED = names.CODE | keywords("zip postcode cresta station node")
_OFTEN = 0.1
_ROUNDING = 0.01


def could_be_losses(sheet: Sheet, place: int) -> bool:
    """Also a column with nothing in it, which is a site that was never hit."""
    header = sheet.headers[place]
    is_key = header.only_says(names.NO_SITE | names.EVENT | names.TRIAL)
    if is_key or "unnamed" in header.words or header.is_one_of(_CALENDAR):
        return False
    if header.mentions(names.NO_LOSS - _OR_SITES | names.MEASURE):
        return False
    if header.mentions(names.LONE_MEASURE) and header.only_says(names.LONE_MEASURE | names.EVENT):
        return False
    if not sheet.is_numeric(place):
        return not sheet.glance(place)
    # "Motor vehicles" is a line of business if events can miss it.
    return not header.mentions(_OR_SITES) or _is_often_nil(sheet, place)


def _could_be_labels(sheet: Sheet, place: int) -> bool:
    """Of a column of numbers. Losses have fractions or gaps."""
    values = _values(sheet, place)
    labels, counts = np.unique(values, return_counts=True)  # 0 may be a label like any other.
    has_gaps = counts[labels == 0].sum() > 2 * counts[labels != 0].max(initial=0) and _is_often_nil(
        sheet, place
    )
    return not has_gaps and not (values % 1).any()


def holds_sites(sheet: Sheet, place: int) -> bool:
    """And not the losses at a site called "Office". Numbers must repeat, or stand beside a loss."""
    if not sheet.is_numeric(place):
        return True
    if not _could_be_labels(sheet, place):
        return False
    values = _values(sheet, place)
    has_loss = any(h.names_loss() or h.names_currency() for h in sheet.headers)
    return (
        has_loss
        or 2 * len(np.unique(values)) <= len(values)
        or sheet.headers[place].mentions(_NUMBERED)
    )


def misnamed_sites(sheet: Sheet, places: list[int]) -> list[int]:
    """Columns of losses whose names would give them another role, or none.

    Among TX and FL, SD is a state and no standard deviation. "Storm" may be a peril.
    """
    coded = [p for p in places if re.fullmatch("[A-Z]{2}", sheet.header[p])]
    known = names.NO_SITE | names.NO_LOSS | names.LOSS
    if sum(not sheet.headers[p].is_one_of(known) for p in coded) < 2:
        coded = []
    perils = [p for p in places if sheet.headers[p].is_one_of(names.PERIL)]
    for place, header in enumerate(sheet.headers if perils else []):
        is_site = header.is_suffixed(names.SITE | names.PLACE, names.CODE | names.NAME)
        if header.only_says(names.LOSS | names.CLAIM) or (is_site and holds_sites(sheet, place)):
            perils = []
    return [
        p
        for p in coded + perils
        if (p in coded and not sheet.glance(p))
        or (
            sheet.is_numeric(p)
            and not (sheet.headers[p].is_one_of(names.NO_SITE | names.PERIL) and _is_key(sheet, p))
        )
    ]


def _is_key(sheet: Sheet, place: int) -> bool:
    """Whole numbers in every row, which are in order or close together."""
    values = _values(sheet, place)
    steps = np.diff(values)
    orderly = (steps >= 0).all() or (steps <= 0).all() or np.ptp(values) <= 5 * len(sheet)
    return bool(orderly) and _could_be_labels(sheet, place)


def columns_of_sites(sheet: Sheet, free: list[int], misnamed: list[int]) -> list[int]:
    """Two or more columns of amounts, without their total, unless one of them is the loss."""
    places = sorted(misnamed + [p for p in free if could_be_losses(sheet, p)])
    if len(places) > 2 and _counts_rows(sheet, places[0]):
        del places[0]
    totals = [p for p in places if sheet.headers[p].mentions(words.TOTAL)]
    if len(places) > 2 and not totals:
        totals = [p for p in (places[-1], places[0]) if _is_sum(sheet, p, places)][:1]
    sites = [p for p in places if p not in totals]
    if any(
        sheet.headers[p].only_says(names.LOSS | names.CLAIM) for p in set(sites) - set(misnamed)
    ):
        return []
    if len(totals) == 1:
        numeric = [p for p in free if p not in places and sheet.is_numeric(p)]
        if terms := _terms(sheet, totals[0], sites, numeric):
            return terms
    headers = [sheet.headers[p] for p in sites]
    money = [p for p, h in zip(sites, headers, strict=True) if h.names_loss() or h.names_currency()]
    # "Property damage" is one site among others only if events miss it as they miss those.
    if len(money) == 1 and not all(_is_often_nil(sheet, p) for p in sites):
        return []
    return sites if len(sites) > 1 else []


def _values(sheet: Sheet, place: int) -> Floats:
    """Roughly, in some of the rows, with 0 for what is no number."""
    return np.array([rough_value(cell) or 0.0 for cell in sheet.cells(place, sheet.some_rows())])


def _is_often_nil(sheet: Sheet, place: int) -> bool:
    return bool((_values(sheet, place) == 0).mean() > _OFTEN)


def _counts_rows(sheet: Sheet, place: int) -> bool:
    cells = list(sheet.cells(place, np.arange(min(len(sheet), 20))))
    return (
        len(cells) > 4
        and all(map(str.isdecimal, cells))
        and periods.is_sequence(cells)
        and (int(cells[-1]) - int(cells[0]) < 2 * len(cells))
    )


def _is_sum(sheet: Sheet, place: int, places: list[int]) -> bool:
    """But for rounding."""
    values = _table(sheet, [place, *(p for p in places if p != place)])
    gaps = abs(values[:, 0] - values[:, 1:].sum(axis=1))
    is_copy = (values[:, 1:] != 0).any(axis=0).sum() < 2
    return not is_copy and bool(gaps.sum() <= _ROUNDING * abs(values[:, 0]).sum())


def _table(sheet: Sheet, places: list[int]) -> Floats:
    return np.nan_to_num(sheet.kept(sheet.some_rows()).numbers(*places))


def _terms(sheet: Sheet, total: int, sites: list[int], others: list[int]) -> list[int]:
    """The columns that add up to the total, whatever their names; none, if that is not plain."""
    places = sorted(sites + others)
    if not 2 <= len(places) <= len(sheet.some_rows()) / 3:
        return []
    try:
        values = _table(sheet, [total, *places])
    except ValueError:
        return []
    if not np.isfinite(values).all():
        return []
    sums, terms = values[:, 0], values[:, 1:]
    weights = np.linalg.lstsq(terms, sums)[0]
    if not np.allclose(weights, weights > 0.5, rtol=0, atol=0.1):
        return []
    if abs(terms @ (weights > 0.5) - sums).sum() > _ROUNDING * abs(sums).sum():
        return []
    # Rounding hides a small site, so one is only left out if its amounts would have shown.
    noise = abs(terms @ (weights > 0.5) - sums).sum()
    shown = abs(terms).sum(axis=0) > 10 * noise
    found = [
        p for p, w, s in zip(places, weights, shown, strict=True) if (w > 0.5 if s else p in sites)
    ]
    return found if (weights > 0.5).sum() > 1 else []
