"""What a model table holds beside its parameters: the sites' terms, and causes for doubt."""

import math
import re
from collections.abc import Collection
from functools import partial

from mpmrf._base.arrays import Floats
from mpmrf._base.text import listed
from mpmrf._files import words
from mpmrf._files.grid import keyword, keywords
from mpmrf._files.table import Table
from mpmrf._files.terms import read_term
from mpmrf._files.values.numbers import currencies

_NO_TERM = keywords("upper lower confidence ci ratio se stderr")
_OF_LOSSES = (
    words.OTHER_TERMS
    | words.MONEY
    | keywords("share participation cover insured tiv tsi mu sigma meanlog sdlog")
)
_OF_MEANS = keywords(
    "exposure exposures risks policies years factor multiplier trend growth selected adjusted"
)
_MIXING = keywords("mixing contagion")


def account_for_others(table: Table, lam: int, used: list[int]) -> None:
    table.leave_others(used)
    others = {c: name for c, name in enumerate(table.header) if c not in used}
    others = {c: name for c, name in others.items() if table.column(c).filled.any()}
    others = {c: name for c, name in others.items() if not words.mentions(name, _NO_TERM)}
    _doubt_means(table, lam, others)
    _doubt_mixing(table, others)
    reading = table.reading
    for term, names in words.TERMS.items():
        if places := [c for c, name in others.items() if words.mentions(name, names)]:
            reading.on_offer[term] = partial(_read_terms, table, places, term)
            others = {c: name for c, name in others.items() if c not in places}
    reading.for_money = [
        f"{table.title(place)} was left out; only columns named deductible and limit change a "
        "site's losses"
        for place, name in others.items()
        if words.mentions(name, _OF_LOSSES) and _has_digits(table, place)
    ]


def _has_digits(table: Table, place: int) -> bool:
    return re.search(r"\d", "".join(table.column(place).sample)) is not None


def _doubt_means(table: Table, lam: int, others: dict[int, str]) -> None:
    name, read = table.header[lam], f"{table.title(lam)} was read"
    rivals = [c for c, n in others.items() if words.names_count(n) or keyword(n) in words.WEIGHT]
    factors = [c for c, n in others.items() if words.mentions(n, _OF_MEANS)]
    factors = [c for c in factors if _has_digits(table, c)]
    if words.names_scale(name):
        table.reading.doubt(f"{read} as it stands, as events in one period")
    elif rivals and keyword(name) == "mean":
        table.reading.doubt(
            f"{read} as the mean count; if {table.title(rivals[0])} is that, name it lam"
        )
    elif factors:
        table.reading.doubt(
            f"{read} as each site's whole mean count, and {table.title(factors[0])} was left out; "
            "if the means do not yet allow for it, give means that do"
        )


def _doubt_mixing(table: Table, others: dict[int, str]) -> None:
    texts = [*others.values(), *table.reading.title]
    found = [text for text in texts if words.mentions(text, _MIXING)]
    if found and not table.named({"mixing"}):
        table.reading.doubt(
            f"{found[0][:60]!r} was left out; a mixing factor needs a column named mixing"
        )


def _read_terms(table: Table, places: list[int], term: str) -> Floats:
    place, *others = places
    if others or words.mentions(table.header[place], {"aggregate", "agg", "annual", "franchise"}):
        titles = listed([table.title(c) for c in places])
        raise ValueError(f"{titles}: only one column can give the {term} of each loss")
    for c in table.named(words.CURRENCY):
        if len(found := currencies([text.upper() for text in table.column(c).distinct.texts])) > 1:
            table.reading.doubt(
                f"the sites' terms were read in the losses' own unit, but {table.title(c)} has "
                + listed(found)
            )
    table.reading.left_out.remove(table.title(place))
    table.reading.used[term] = table.title(place)
    return read_term(table, place, term)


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
        if (summed or apart or words.mentions(labels[v], _MIXING)) and not words.mentions(
            labels[v], words.SUM
        ):
            table.reading.doubt(
                f"row {numbers[v]}, {labels[v][:40]!r}, was read as a site with no link; if it is "
                "a subtotal or a setting, delete it"
            )
