"""What a model table holds beside its parameters: the sites' terms, and causes for doubt."""

import math
import re
from collections.abc import Collection
from functools import partial

from mpmrf._base.arrays import Floats
from mpmrf._base.text import listed
from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.profile import Profile
from mpmrf._files.table import Table
from mpmrf._files.terms import read_term


def account_for_others(found: Assignment) -> None:
    table, [lam], reading = found.table, found.columns("lam"), found.table.reading
    others = [c for c in found.leave_others() if not words.mentions(c.name, words.OF_ESTIMATES)]
    figures = [c for c in others if re.search(r"\d", "".join(c.cells))]
    rivals = [c for c in others if words.names_count(c.name) or c.key in words.WEIGHT]
    factors = [c for c in figures if words.mentions(c.name, words.OF_MEANS)]
    if words.names_scale(lam.name):
        lam.doubt("was read as it stands, as events in one period")
    elif rivals and lam.key == "mean":
        lam.doubt(f"was read as the mean count; if {rivals[0].title} is that, name it lam")
    elif factors:
        factors[0].doubt(f"was left out; if {lam.title} does not allow for it, give means that do")
    for text in [] if found["mixing"] else [*(c.name for c in others), *reading.title]:
        if words.mentions(text, words.MIXING):
            table.doubt(f"{text[:60]!r} was left out; a mixing factor needs a column named mixing")
    for term, names in words.TERMS.items():
        if columns := [c for c in others if words.mentions(c.name, names)]:
            reading.on_offer[term] = partial(_read_terms, columns, term)
            others = [c for c in others if c not in columns]
    reading.for_money = [
        f"{c.title} was left out; only columns named deductible and limit change a site's losses"
        for c in others
        if c in figures and words.mentions(c.name, words.OF_SIZES)
    ]


def _read_terms(columns: list[Profile], term: str) -> Floats:
    c, table = columns[0], columns[0].table
    if columns[1:] or words.mentions(c.name, {"aggregate", "agg", "annual", "franchise"}):
        titles = listed([each.title for each in columns])
        raise ValueError(f"{titles}: only one column can give the {term} of each loss")
    for other in table.profiles:
        if other.key in words.CURRENCY and len(other.currencies) > 1:
            other.doubt(
                f"has {listed(other.currencies)}, but terms were read in the losses' own unit"
            )
    table.reading.left_out.remove(c.title)
    table.reading.used[term] = c.title
    return read_term(c, term)


def doubt_lone_roots(
    table: Table, labels: list[str], means: list[float], lone: Collection[str]
) -> None:
    """Among linked sites, a row with no link may be a subtotal, or a setting below the table."""
    if not 0 < 2 * len(lone) <= len(labels):
        return
    numbers, first = table.rows.numbers.tolist(), 0
    last = max(v for v, label in enumerate(labels) if label not in lone)
    for v in (v for v, label in enumerate(labels) if label in lone):
        summed = v - first > 1 and math.isclose(math.fsum(means[first:v]), means[v])
        apart = v > last and numbers[v] - numbers[last] > v - last
        first = v + 1
        odd = summed or apart or words.mentions(labels[v], words.MIXING)
        if odd and not words.mentions(labels[v], words.SUM):
            table.doubt(
                f"row {numbers[v]}, {labels[v][:40]!r}, was read as a site with no link; if it is "
                "a subtotal or a setting, delete it"
            )
