"""Rows of one event add up, unless some are sums of the others, or versions of them."""

from itertools import combinations

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.text import counted, listed
from mpmrf._files import words
from mpmrf._files.adding import ROUNDING, move_together, sums_among
from mpmrf._files.assign import Assignment
from mpmrf._files.column import Groups, Indices, Mask
from mpmrf._files.events.calendar import read_dates
from mpmrf._files.events.request import Request
from mpmrf._files.profile import Kind, Profile
from mpmrf._files.questions import Question, answer
from mpmrf._files.table import Table

_MOST_LABELS = 60
_MOST_GROUPS = 300
_FEWEST_GROUPS = 3


def rows_that_count(found: Assignment, events: Groups, losses: Floats, request: Request) -> Mask:
    """`losses` has the sum of each row. Rows that a label tells apart are judged as columns are."""
    kept, others = np.ones(len(losses), bool), [c for c in found.free if c.cells]
    for site in found.columns("site"):
        kept &= ~_sums(site, events, losses)
    if not others and not found["valuation"]:
        return kept
    claims = [c for c in others if c.is_one_of(words.CLAIM, words.CODE) and c.share_filled == 1]
    losses_of = claims[0].column.groups if claims else events
    for site in found.columns("site"):
        losses_of = losses_of.split(site.column.groups.codes)
    for place in found["valuation"]:
        return kept & _latest(found.table, place, losses_of, losses, request)
    if len(losses_of.firsts) < len(losses):
        for c in others:
            if c.holds_dates or c.kind == Kind.PERIODS:
                _ask_for_valuations(found, c, losses_of, losses)
            elif 2 * len(set(c.cells)) <= len(c.cells):
                kept &= ~_sums(c, losses_of, losses)
                if kept.all():
                    _ask_for_versions(c, losses_of, losses)
    return kept


def _pivot(column: Profile, groups: Groups, losses: Floats) -> Floats | None:
    """A row for each of some groups, and a column for each label."""
    if not 1 < (labels := column.distinct) <= _MOST_LABELS:
        return None
    chosen = np.flatnonzero(np.bincount(groups.codes) > 1)[:_MOST_GROUPS]
    if len(chosen) < _FEWEST_GROUPS:
        return None
    ranks = np.full(len(groups.firsts), -1)
    ranks[chosen] = np.arange(len(chosen))
    rows = np.flatnonzero(ranks[groups.codes] >= 0)
    cells = ranks[groups.codes[rows]] * labels + column.column.groups.codes[rows]
    return np.bincount(cells, losses[rows], len(chosen) * labels).astype(float).reshape(-1, labels)


def _sums(column: Profile, groups: Groups, losses: Floats) -> Mask:
    """The rows whose label always has the sum of some other labels' losses."""
    pivot = _pivot(column, groups, losses)
    sums = [] if pivot is None else list(sums_among(pivot, ROUNDING))
    if not sums:
        return np.zeros(len(losses), bool)
    texts, codes = column.column.distinct, column.column.groups.codes
    left: Mask = np.isin(codes, sums) & (np.bincount(groups.codes) > 1)[groups.codes]
    column.table.doubt(
        f"left out {counted(int(left.sum()), 'row')} with {listed([repr(texts[c]) for c in sums])} "
        f"in {column.title}, {losses[left].sum():,.10g} in all, as each is the sum of other rows"
    )
    return left


def _ask_for_versions(column: Profile, groups: Groups, losses: Floats) -> None:
    pivot = _pivot(column, groups, losses)
    if pivot is not None and any(move_together(a, b) for a, b in combinations(pivot.T[:12], 2)):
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
    if not same.any():
        return
    one_way = same.sum() > 20 and max((after >= before).mean(), (after <= before).mean()) > 0.8
    if one_way or column.mentions(words.VERSIONS) or move_together(before, after):
        raise Question(
            f"a loss has several rows, with different times in {column.title}",
            found.answer("valuation", column, meaning="only its latest counts"),
            column.dropped("they are payments, and add up"),
        )


def _latest(table: Table, place: int, groups: Groups, losses: Floats, request: Request) -> Mask:
    times: Floats | Indices
    if table.profiles[place].is_numeric:
        times = np.nan_to_num(table.numbers(place, blanks=True)[:, 0])
    else:
        times = read_dates(table, place, request).days
    last = np.full(len(groups.firsts), times.min())
    np.maximum.at(last, groups.codes, times)
    kept: Mask = times == last[groups.codes]
    table.doubt(
        f"left out {counted(int((~kept).sum()), 'row')}, {losses[~kept].sum():,.10g} in all, as "
        f"{table.title(place)} has a later valuation of each"
    )
    return kept
