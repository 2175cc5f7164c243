"""Rows among periods that are no period like the others: remarks, subtotals, parts of one."""

import re
from collections import Counter

import numpy as np

from mpmrf._files.profile import Profile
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
    if len(table.body.labels) == 1:
        _check_not_compact(table.profiles[table.body.labels[0]])
    for place in table.body.periods if table.body.figures else []:
        table = table.without(_no_periods(table.profiles[place]))
    return table


def _no_periods(c: Profile) -> list[int]:
    table, dated = c.table, c.column.where(_is_dated)
    usual = Counter(_form(text) for text in c.column.distinct if _is_dated(text))
    if usual.total() < 3 or 3 * dated.sum() < 2 * c.column.filled.sum():
        return []
    [(commonest, _)] = usual.most_common(1)
    odd = c.column.where(lambda text: _form(text) not in (commonest, ""))
    places, left = np.flatnonzero(odd & ~table.is_kept()).tolist(), []
    sums, forms = Sums(table, places), {i: _form(c.column[i]) for i in places}
    for form in dict.fromkeys(forms.values()):
        those = [i for i in places if forms[i] == form]
        text, number = c.column[those[0]], int(table.rows.numbers[those[0]])
        where = table.row_title(those[0]) + f" and {len(those) - 1} more like it" * bool(those[1:])
        keep = table.option("keep_row", number)
        if sums.are_subtotals(those):
            left += those
            table.reading.leave(where, "totals", keep)
        elif not (dated[those[0]] or "current" in text.lower()):
            left += those
            table.reading.leave(f"{where} ({text[:40]!r})")
            why = f"{text[:40]!r} is not a period like the others"
            table.doubt(f"left out {where}, as {why}; if it is one, pass {keep}")
        elif _UNEQUAL.search(text) or len(those) <= len(table.rows) / 3:
            drop = table.how_to_drop(None if those[1:] else number)
            table.doubt(f"{where}, {text[:40]!r}, counts as one whole period; if it is not, {drop}")
    return left


def _is_dated(text: str) -> bool:
    return periods.is_period(text) or bool(re.search(r"^\d|\d\d", text))


def _check_not_compact(c: Profile) -> None:
    """A pivot table's compact form has each period, and below it its sites, in one column."""
    dated = [cell for cell in c.cells if periods.is_period(cell) and re.search(r"\d", cell)]
    names = [cell for cell in c.cells if not (periods.is_period(cell) or re.search(r"\d", cell))]
    if min(len(dated), len(names)) > 1 and any(2 * len({*x}) <= len(x) for x in (names, dated)):
        raise ValueError(
            f"{c.title} holds both periods and names, such as {names[0]!r}, as a pivot table in "
            "compact form does; show it in tabular form, with a column for each"
        )


def _form(text: str) -> str:
    """What is left of a period's name when what changes from one to the next is taken out."""
    text = periods.plain(_FOOTNOTE_MARK.sub("", text))
    if span := re.fullmatch(r"(\d{4}) ?(?:-|\u2013|/|to) ?(\d{4})", text):
        return f"{int(span[2]) - int(span[1])} years"
    if (re.search(r"\d", text) or periods.is_period(text)) and not _UNEQUAL.search(text):
        text = re.sub(r"[ T]\d\d:\d\d.*", "", text)
        text = re.sub(
            r"[^\W\d]+\.?", lambda word: word[0] if _SPAN.fullmatch(word[0]) else "a", text
        )
    return re.sub(r"\d+", "9", text)
