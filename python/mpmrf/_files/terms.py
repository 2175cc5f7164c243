"""Columns of deductibles, limits, shares and factors."""

import re

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.grid import keyword
from mpmrf._files.profile import Profile
from mpmrf._files.questions import Question
from mpmrf._files.values.numbers import CURRENCY, is_marker

_NO_TERM = {"deductible": 0.0, "limit": np.inf, "share": 1.0, "factor": 1.0}
# Such as "2% of TIV" or "500 each claim", but no code such as "1A".
_FIGURE = re.compile(rf"(?:{CURRENCY})? ?\d[\d.,]*(?:[ %/:]|(?:k|m|mn|bn)\b|$)", re.I)
_WHOLE = re.compile(r"100 ?%|ground.?up|\b(fgu|gu)\b", re.I)


def is_net(name: str) -> bool:
    """Whether the header of the losses says that they are after any terms."""
    return words.mentions(name, words.AFTER_TERMS) and not _WHOLE.search(name)


def after_terms(found: Assignment, losses: Floats) -> Floats:
    """With the terms that the user has named. Any other that would change a loss is asked about."""

    def values(c: Profile, term: str) -> Floats:
        try:
            read = np.nan_to_num(read_term(c, term), nan=_NO_TERM[term], posinf=np.inf)
        except ValueError as error:
            text = getattr(error, "text", error)
            raise ValueError(f"{text}; to leave it out, pass {c.drop}") from None
        return read.reshape(-1, *[1] * (losses.ndim - 1))

    for c in found.free:
        term = words.term_of(c.name)
        if not term or term in found.given or c.mentions(words.SORT):
            continue
        changes = any(map(_FIGURE.match, c.cells))
        if c.is_numeric and (changes := not (term == "share" and c.restates(losses))):
            own = values(c, term)
            changes = not (own >= losses if term == "limit" else own == _NO_TERM[term]).all()
        if changes:
            _ask(found, c, term)
    columns = {term: c for term in _NO_TERM for c in found.columns(term)}
    found.table.reading.used |= {term: c.title for term, c in columns.items()}
    if not columns:
        return losses
    terms = _NO_TERM | {term: values(c, term) for term, c in columns.items()}
    deductible, limit, share, factor = terms.values()
    paid = np.clip(losses * factor - deductible, 0, limit)
    return np.asarray(np.where(losses < 0, losses * factor, paid) * share)


def _ask(found: Assignment, c: Profile, term: str) -> None:
    text = f"{c.title} gives the losses a {term}"
    if term != "factor" and not is_net(found.columns("loss", "sites")[0].name):
        before = found.answer(term, c, meaning="the amounts are before it")
        text += "" if c.is_numeric else f", but {c.cells[0][:40]!r} is no number"
        raise Question(text, before, c.dropped("they already allow for it"))
    advice = f"pass {found.advice(term, c)} if the amounts are before it, or else {c.drop}"
    found.table.doubt(f"{text}, which they were taken to allow for; {advice}")


def read_term(c: Profile, term: str) -> Floats:
    """With NaN where there is none."""
    table, texts = c.table, c.column.distinct
    none = [text for text in texts if is_marker(text) or keyword(text) in ("inf", "unlimited")]
    values = table.amounts(c.place, missing=none)[:, 0]
    signed, largest = c.column.spelt(lambda cell: "%" in cell), np.nanmax(values, initial=0)
    percent = signed | ("%" in c.name)
    if term == "share" and "%" in c.name and largest > 1 and not signed.any():
        values /= 100
    wrong, rule = {
        "share": ((values < 0) | (values > 1), "from 0 to 1, or has a % sign"),
        "factor": ((values <= 0) | np.isinf(values), "a positive number"),
        "limit": (percent | (values <= 0), "a positive amount, or empty for none"),
        "deductible": (percent | (values < 0), "an amount of at least 0, and no percentage"),
    }[term]
    table.refuse(wrong & ~np.isnan(values), f"a {term} is {rule}", c.place)
    if term in words.TERMS and (words.names_scale(c.name) or (term != "limit" and 0 < largest < 1)):
        c.doubt("was read as it stands, in the losses' own unit")
    return values
