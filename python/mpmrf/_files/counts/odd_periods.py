"""Rows among periods that are no period like the others: remarks, subtotals, parts of one."""

import re
from collections import Counter

import numpy as np

from mpmrf._files.sums import Sums
from mpmrf._files.table import Table
from mpmrf._files.values import periods

_UNEQUAL = re.compile(
    r"prior|before|earlier|\bpre\b|\bytd\b|to date|\bpart|current|budget|plan\b|forecast|[<>≤≥]"
    r"|\d ?[BEFP]$",
    re.I,
)
_SPAN = re.compile(r"[ACFPUR]W?Y|[HQ]|year|yr|half|quarter|jahr", re.I)
_FOOTNOTE_MARK = re.compile(r" ?(?:[*†¹²³]+|[(\[]\w[)\]])$")


def without_odd_periods(table: Table) -> Table:
    """Judges each row by how its period is written, beside how most are."""
    body = table.body
    if len(body.labels) == 1:
        _check_not_compact(table, body.labels[0])
    for place in body.periods if body.figures else []:
        table = _without_odd(table, place)
    return table


def _without_odd(table: Table, place: int) -> Table:
    texts, codes = table.column(place).distinct, table.column(place).groups.codes
    dated = np.array([periods.is_period(t) or bool(re.search(r"^\d|\d\d", t)) for t in texts])
    if dated.sum() < 3 or 3 * dated[codes].sum() < 2 * table.column(place).filled.sum():
        return table
    forms = [_form(text) for text in texts]
    [(usual, _)] = Counter(f for f, d in zip(forms, dated, strict=True) if d).most_common(1)
    odd = np.array([form not in (usual, "") for form in forms])[codes]
    places = np.flatnonzero(odd & ~table.is_kept())
    if not places.size:
        return table

    sums, kept = Sums(table, places), np.ones(len(table.rows), bool)
    for form in dict.fromkeys(forms[code] for code in codes[places]):
        those = [i for i in places.tolist() if forms[codes[i]] == form]
        text, row = texts[codes[those[0]]], table.rows[those[0]]
        where, keep = table.row_title(row), table.option("keep_row", row.number)
        if sums.are_subtotals(np.array(those)):
            kept[those] = False
            more = f" and {len(those) - 1} more like it" * (len(those) > 1)
            table.reading.leave(f"{where}{more}", "totals", keep)
        elif not (dated[codes[those[0]]] or "current" in text.lower()):
            kept[those] = False
            table.reading.left_out += [
                f"{table.row_title(i)} ({texts[codes[i]][:40]!r})" for i in those
            ]
            table.doubt(
                f"left out {where}, as {text[:40]!r} is not a period like the others; if it is "
                f"one, pass {keep}"
            )
        elif _UNEQUAL.search(text) or len(those) <= len(table.rows) / 3:
            table.doubt(
                f"{where}, {text[:40]!r}, counts as one whole period; if it is not one, "
                + table.how_to_drop(row.number if len(those) == 1 else None)
            )
    return table.kept(kept)


def _check_not_compact(table: Table, place: int) -> None:
    """A pivot table's compact form has each period, and below it its sites, in one column."""
    cells = table.column(place).sample
    names = [cell for cell in cells if cell and not any(map(str.isdigit, cell))]
    dated = [cell for cell in cells if periods.is_period(cell) and cell not in names]
    names = [name for name in names if not periods.is_period(name)]
    if min(len(dated), len(names)) > 1 and any(2 * len({*c}) <= len(c) for c in (names, dated)):
        raise ValueError(
            f"{table.title(place)} holds both periods and names, such as {names[0]!r}, as a "
            "pivot table in compact form does; show it in tabular form, with a column for each"
        )


def _form(text: str) -> str:
    """What is left of a period's name when what changes from one to the next is taken out."""
    text = periods.plain(_FOOTNOTE_MARK.sub("", text))
    if span := re.fullmatch(r"(\d{4}) ?(?:-|\u2013|/|to) ?(\d{4})", text):
        return f"{int(span[2]) - int(span[1])} years"
    if (not any(map(str.isdigit, text)) and not periods.is_period(text)) or _UNEQUAL.search(text):
        return re.sub(r"\d+", "9", text)
    text = re.sub(r"[ T]\d\d:\d\d.*", "", text)
    text = re.sub(r"[^\W\d]+\.?", lambda word: word[0] if _SPAN.fullmatch(word[0]) else "a", text)
    return re.sub(r"\d+", "9", text)
