"""Rows of one event add up, unless some are sums of the others, or versions of them."""

from itertools import combinations, starmap

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.text import counted, listed
from mpmrf._files import words
from mpmrf._files.adding import ROUNDING, move_together, sums_among
from mpmrf._files.assign import Assignment
from mpmrf._files.column import Groups, Mask
from mpmrf._files.events.calendar import read_dates
from mpmrf._files.events.request import Request
from mpmrf._files.profile import Kind, Profile
from mpmrf._files.questions import Question, answer

_MOST_LABELS = 60
_MOST_GROUPS = 300
_FEWEST_GROUPS = 3


def rows_that_count(found: Assignment, events: Groups, losses: Floats, request: Request) -> Mask:
    """`losses` has the sum of each row. Rows that a label tells apart are judged as columns are."""
    kept, others = np.ones(len(losses), bool), [c for c in found.free if c.cells]
    for site in found.columns("site"):
        kept &= ~_sums(site, events, losses)
    claims = [c for c in others if c.is_one_of(words.CLAIM, words.CODE) and c.share_filled == 1]
    losses_of = claims[0].column.groups if claims else events
    if others or found["valuation"]:
        losses_of = losses_of.split(*(c.column.groups.codes for c in found.columns("site")))
    for c in found.columns("valuation"):
        return kept & _latest(c, losses_of, losses, request)
    for c in others if len(losses_of.firsts) < len(losses) else []:
        if c.holds_dates or c.kind == Kind.PERIODS:
            _ask_for_valuations(found, c, losses_of, losses)
        elif 2 * len(set(c.cells)) <= len(c.cells):
            kept &= ~_sums(c, losses_of, losses)
            if kept.all():
                _ask_for_versions(c, losses_of, losses)
    return kept


def _pivot(column: Profile, groups: Groups, losses: Floats) -> Floats:
    """A row for each of some groups, and a column for each label; or none, if they tell nothing."""
    chosen, labels = np.flatnonzero(groups.sizes > 1)[:_MOST_GROUPS], column.distinct
    if not 1 < labels <= _MOST_LABELS or len(chosen) < _FEWEST_GROUPS:
        return np.zeros((0, 0))
    rows, pivot = np.isin(groups.codes, chosen), np.zeros((len(chosen), labels))
    cells = np.searchsorted(chosen, groups.codes[rows]), column.column.groups.codes[rows]
    np.add.at(pivot, cells, losses[rows])
    return pivot


def _sums(column: Profile, groups: Groups, losses: Floats) -> Mask:
    """The rows whose label always has the sum of some other labels' losses."""
    if not (sums := list(sums_among(_pivot(column, groups, losses), ROUNDING))):
        return np.zeros(len(losses), bool)
    left: Mask = np.isin(column.column.groups.codes, sums) & (groups.sizes > 1)[groups.codes]
    labels = listed([repr(column.column.distinct[code]) for code in sums])
    column.table.doubt(
        f"left out {counted(int(left.sum()), 'row')} with {labels} in {column.title}, "
        f"{losses[left].sum():,.10g} in all, as each is the sum of other rows"
    )
    return left


def _ask_for_versions(column: Profile, groups: Groups, losses: Floats) -> None:
    if any(starmap(move_together, combinations(_pivot(column, groups, losses).T[:12], 2))):
        raise Question(
            f"the rows that {column.title} tells apart seem to measure the same losses",
            *(answer(only=[f"{column.name}={text}"]) for text in column.column.distinct[:6]),
            answer("they add up", drop=[column.name]),
        )


def _ask_for_valuations(found: Assignment, column: Profile, groups: Groups, losses: Floats) -> None:
    """Unlike its payments, a claim's valuations are near each other, and mostly rise."""
    dated = groups.split(column.column.groups.codes)
    if len(groups.firsts) > 0.8 * len(losses) or len(dated.firsts) < 0.95 * len(losses):
        return
    order = np.argsort(groups.codes, kind="stable")
    same = (np.diff(groups.codes[order]) == 0) & (losses[order][1:] > 0)
    before, after = losses[order][:-1][same], losses[order][1:][same]
    one_way = same.sum() > 20 and max((after >= before).mean(), (after <= before).mean()) > 0.8
    if same.any() and (one_way or column.mentions(words.VERSIONS) or move_together(before, after)):
        raise Question(
            f"a loss has several rows, with different times in {column.title}",
            found.answer("valuation", column, meaning="only its latest counts"),
            column.dropped("they are payments, and add up"),
        )


def _latest(c: Profile, groups: Groups, losses: Floats, request: Request) -> Mask:
    numbers = c.table.numbers(c.place, blanks=True)[:, 0] if c.is_numeric else None
    times = read_dates(c, request).days if numbers is None else numbers
    last = np.full(len(groups.firsts), -np.inf)
    np.maximum.at(last, groups.codes, times := np.nan_to_num(times).astype(float))
    kept: Mask = times == last[groups.codes]
    left = f"{counted(int((~kept).sum()), 'row')}, {losses[~kept].sum():,.10g} in all"
    c.table.doubt(f"left out {left}, as {c.title} has a later valuation of each")
    return kept
