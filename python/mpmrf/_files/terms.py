"""Columns of deductibles, limits, shares and factors."""

import re
from collections.abc import Sequence

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.grid import keyword
from mpmrf._files.profile import Profile
from mpmrf._files.questions import Question, answer
from mpmrf._files.table import Table
from mpmrf._files.values.numbers import CURRENCY, is_marker

_NO_TERM = {"deductible": 0.0, "limit": np.inf, "share": 1.0, "factor": 1.0}
# Such as "2% of TIV" or "500 each claim", but no code such as "1A".
_FIGURE = re.compile(rf"(?:{CURRENCY})? ?\d[\d.,]*(?:[ %/:]|(?:k|m|mn|bn)\b|$)", re.I)
_WHOLE = re.compile(r"100 ?%|ground.?up|\b(fgu|gu)\b", re.I)


def is_net(name: str) -> bool:
    """Whether the header of the losses says that they are after any terms."""
    return words.mentions(name, words.AFTER_TERMS) and not _WHOLE.search(name)


def after_terms(table: Table, found: Assignment, losses: Floats, amounts: Sequence[int]) -> Floats:
    """With the terms that the user has named. Any other that would change a loss is asked about."""

    def values(place: int, term: str) -> Floats:
        try:
            read = read_term(table, place, term)
        except ValueError as error:
            drop = table.option("drop", table.name(place))
            raise ValueError(
                f"{getattr(error, 'text', error)}; to leave it out, pass {drop}"
            ) from None
        return np.where(np.isnan(read), _NO_TERM[term], read).reshape(-1, *[1] * (losses.ndim - 1))

    for c in found.free:
        term = words.term_of(c.name)
        if (
            not term
            or term in found.given
            or c.mentions(words.SORT)
            or (term == "share" and c.restates(losses))
        ):
            continue
        if c.is_numeric:
            own = values(c.place, term)
            changes = not (own >= losses if term == "limit" else own == _NO_TERM[term]).all()
        else:
            changes = any(map(_FIGURE.match, c.cells))
        if changes:
            _ask(found, c, term, assumed=term == "factor" or is_net(table.header[amounts[0]]))
    terms = {term: values(place, term) for term in _NO_TERM for place in found[term]}
    table.reading.used |= {term: table.title(found[term][0]) for term in terms}
    if not terms:
        return losses
    deductible, limit, share, factor = map(terms.get, _NO_TERM, _NO_TERM.values())
    paid = np.clip(losses * factor - deductible, 0, limit)
    return np.asarray(np.where(losses < 0, losses * factor, paid) * share)


def _ask(found: Assignment, c: Profile, term: str, assumed: bool) -> None:
    text = f"{c.title} gives each loss a {term}"
    if assumed:
        found.table.reading.doubt(
            f"{text}; pass {found.advice(term, c)} if the amounts are before it, or "
            f"{found.table.option('drop', c.name)} if they already allow for it, as was assumed"
        )
        return
    before = found.answer(term, c, meaning="the amounts are before it")
    text += "" if c.is_numeric else f", but {c.cells[0][:40]!r} is no number that could be applied"
    raise Question(text, before, answer("they already allow for it", drop=[c.name]))


def read_term(table: Table, place: int, term: str) -> Floats:
    """With NaN where there is none."""
    cells = table.column(place)
    none = [
        text
        for text in cells.distinct.texts
        if is_marker(text) or keyword(text) in ("inf", "unlimited")
    ]
    values = table.numbers(place, missing=none)[:, 0]
    table.check_one_currency(place)
    percent = cells.where(lambda cell: "%" in cell) | ("%" in table.header[place])
    if term == "share":
        if percent.all() and np.nanmax(values, initial=0) > 1 and "%" not in "".join(cells.sample):
            values /= 100  # The header has the sign.
        wrong, rule = (values < 0) | (values > 1), "a share is from 0 to 1, or has a % sign"
    elif term == "factor":
        wrong, rule = (values <= 0) | np.isinf(values), "a factor is a positive number"
    elif term == "limit":
        wrong, rule = percent | (values <= 0), "a limit is a positive amount, or empty for none"
    else:
        wrong, rule = (
            percent | (values < 0),
            "a deductible is an amount of at least 0, and no percentage",
        )
    for i in np.flatnonzero(wrong & ~np.isnan(values))[:1].tolist():
        raise table.fault(i, place, f"{cells[i]!r}: {rule}")
    fractions = term == "deductible" and 0 < np.nanmax(values, initial=0) < 1
    if term in words.TERMS and (fractions or words.names_scale(table.header[place])):
        table.reading.doubt(f"{table.title(place)} was read as it stands, in the losses' own unit")
    return values
