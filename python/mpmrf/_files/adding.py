"""Which columns hold the losses. Adding any of them up needs evidence, and none against it."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.text import listed
from mpmrf._files import schemas, words
from mpmrf._files.assign import Assignment, names_of
from mpmrf._files.profile import Profile
from mpmrf._files.questions import Answer, Question

ROUNDING = 0.01
_MOST_WORK = 10**7  # Cells to compare. Beyond that, only the largest columns may be sums.
_MOST_PARTS = 200
_FEWEST_ROWS = 8  # That show two columns to be alike.
_MOST_PAIRED = 12  # Among more columns, some are alike by chance.
_MOST_CODES = 12
_SMOOTH = 0.1  # From one event to the next, the ratio of two sites' losses changes by more.
_LONG_CODE = 7  # Digits.
_LEAST_MONEY = 1000
_LIKE_SIZE = 20  # The parts of a loss are seldom further apart.
_LIKE_SCALE = 1000  # Nor are sites' usual losses, unless their units differ.


def sums_among(values: Floats, rounding: float = 0.0) -> dict[int, list[int]]:
    """Each column that is the sum of two or more others, and those. No part is itself a sum."""
    known, values = ~np.isnan(values), np.nan_to_num(values, posinf=0, neginf=0)
    sizes, found = values.sum(axis=0), dict[int, list[int]]()
    for c in np.argsort(sizes)[-1 - _MOST_WORK // max(values.size, 1) :].tolist():
        rows = values if known[:, c].all() else values[known[:, c]]
        line = rows[:, c]
        within = (rows <= (line * (1 + 5 * rounding))[:, None]).all(axis=0) & rows.any(axis=0)
        places = np.setdiff1d(np.flatnonzero(within), [c, *found])
        if len(places) < 2 or sizes[places].sum() < (1 - rounding) * sizes[c]:
            continue
        # All of them, or a run of them at either side, or those that a regression picks.
        runs = places[places < c][::-1], places[places > c]
        ends = (np.searchsorted(sizes[run].cumsum(), (1 - rounding) * sizes[c]) for run in runs)
        tries = [places, *(run[: end + 1] for run, end in zip(runs, ends, strict=True))]
        if len(places) <= min(_MOST_PARTS, int(np.count_nonzero(line)) - 3):
            tries.append(places[np.linalg.lstsq(rows[:, places], line, rcond=None)[0] > 0.5])
        gaps = [abs(rows[:, each].sum(axis=1) - line).sum() for each in tries]
        parts = np.sort(tries[int(np.argmin(gaps))])
        # A column is no sum of its near copy and some crumbs.
        if len(parts) > 1 and min(gaps) <= min(rounding * sizes[c], np.sort(sizes[parts])[-2] / 5):
            found[c] = parts.tolist()
    return found


def is_nested(first: Floats, second: Floats) -> bool:
    """Whether one is never above the other, though they mostly come together."""
    both = (first > 0) & (second > 0)
    steps = (first - second)[both]
    together = both.sum() >= max(_FEWEST_ROWS, ((first > 0) | (second > 0)).sum() / 2)
    return bool(together and min((steps > 0).mean(), (steps < 0).mean()) <= ROUNDING)


def move_together(first: Floats, second: Floats) -> bool:
    """Whether they do so as closely as two measures of one loss: gross and net, or old and new."""
    both = (first > 0) & (second > 0)
    logs, either = np.log([first[both], second[both]]), ((first > 0) | (second > 0)).sum()
    if 2 * both.sum() < max(2 * _FEWEST_ROWS, either) or not np.ptp(logs, axis=1).all():
        return False
    return bool(np.corrcoef(logs)[0, 1] > (0.8 if is_nested(first, second) else 0.98))


def _follows_a_rule(first: Profile, second: Profile, times: list[Profile]) -> bool:
    """Whether their ratio is set by the time or the size of a loss, as with an index or a term."""
    both = (first.values > 0) & (second.values > 0)
    a, b = np.log([first.values[both], second.values[both]])
    clocks = ((c.days if c.holds_dates else c.values)[both] for c in times)
    keys = np.arange(len(a)), a + b, *clocks
    return any(np.median(abs(np.diff((a - b)[np.argsort(key)]))) < _SMOOTH for key in keys)


def _sums(columns: Sequence[Profile]) -> dict[Profile, list[Profile]]:
    found = sums_among(np.column_stack([c.values for c in columns]), ROUNDING) if columns else {}
    return {columns[c]: [columns[part] for part in parts] for c, parts in found.items()}


def _is_skewed(c: Profile) -> bool:
    enough = np.count_nonzero(c.values) >= _FEWEST_ROWS
    return bool(enough and c.values.max() > 1.8 * c.usual and not c.is_steady)


def _like_money(columns: Sequence[Profile]) -> list[Profile]:
    """Not those that hardly vary, nor small whole numbers beside far larger amounts."""
    least = max((c.usual for c in columns if not c.is_steady), default=0) / _LIKE_SCALE
    odd = {c for c in columns if c.is_steady or (c.is_whole and 0 < c.usual < least)}
    return [c for c in columns if c.is_money or c not in odd]


def take_sites(found: Assignment) -> bool:
    """Whether the list has a column of losses for each site. They then get the role of the loss."""
    amounts = [c for c in found.free if c.name and not c.why_no_amount]
    totals = [c for c in amounts if c.mentions(words.TOTAL)]
    sums = _sums(amounts)
    if len(totals) == 1 and totals[0] not in sums:  # It may include a site with another's name.
        sums = _sums([c for c in found.free if c.is_numeric]) or sums
    parts = {part for each in sums.values() for part in each}
    sites = [c for c in found.free if c in parts or (c in amounts and c not in sums)]
    whole = [total for total, each in sums.items() if len(each) == len(parts)]
    if whole and not any(c in _like_money(amounts) and c.cells for c in set(sites) - parts):
        sites, why = [c for c in sites if c in parts or not c.cells], ""
    else:
        sites = [c for c in sites if c not in totals]
        why = _against(found, sites, [c for c in totals if c not in sums])
    if len(sites) < 2 or any(c.only_says(words.LOSS | words.CLAIM) for c in sites):
        return False
    if why:
        others = [c for c in sites if not c.is_money]
        rivals = any(c.is_often_nil for c in others) or set(others) & set(_like_money(sites))
        if len(others) == len(sites) - 1 and not rivals:
            return False
        problem = f"{names_of(sites)} may not be sites, whose losses add up: {why}"
        raise Question(problem, *_readings(found, sites, totals))
    found.table.reading.reasons |= {c.place: "the sum of others" for c in sums}
    found.give("loss", sites)
    usual = float(np.median([c.usual for c in sites if c.usual] or [0]))
    for c in found.free:
        alike = c.is_numeric and _is_skewed(c) and usual / _LIKE_SIZE < c.usual < usual * _LIKE_SIZE
        if (
            alike
            and c not in sums
            and c.why_no_amount in ("another measure", "exposures", "labels")
        ):
            advice = f"if it is a site, name every site, as in {found.advice('site', sites[0], c)}"
            found.table.doubt(f"left out {c.title}, with {c.sum:,.10g} in all, by name; {advice}")
    return True


def _readings(found: Assignment, sites: list[Profile], totals: list[Profile]) -> list[Answer]:
    likely = _like_money([*totals, *sites]) or [*totals, *sites]
    likely.sort(key=lambda c: (not (c.is_money or c.names_currency), -c.usual))
    answers = [found.answer("loss", c) for c in likely[:4] if c.cells]
    apart = _apart([c for c in sites if c in likely or not c.cells])
    nested = any(is_nested(a.values, b.values) for a, b in combinations(apart[:_MOST_PAIRED], 2))
    # Among many other measures, two that are nested are two more.
    if len(apart) > 1 and not (nested and len(apart) < len(sites) - 1):
        answers.append(found.answer("site", *apart, meaning="they add up"))
    return answers


def _apart(columns: list[Profile]) -> list[Profile]:
    """Those that may be added up: of one unit and scale, and not within another of a like name."""
    if any(c.names_currency for c in columns):
        columns = [c for c in columns if c.names_currency or not c.cells]
    least = max((c.usual for c in columns), default=0) / _LIKE_SCALE

    def is_within(c: Profile, other: Profile) -> bool:
        alike = (c.is_money and other.is_money) or other.words < c.words
        return alike and not c.is_part and c.sum < other.sum and is_nested(c.values, other.values)

    others = columns[:_MOST_PAIRED]
    return [c for c in columns if not (0 < c.usual < least or any(is_within(c, o) for o in others))]


def _against(found: Assignment, sites: list[Profile], totals: list[Profile]) -> str:
    """What speaks against adding up these columns, if anything does."""
    filled = [c for c in sites if c.usual]
    for c in totals:
        return f"{c.title} is not their sum"
    if len({c.unit for c in filled}) > 1:
        return "their headers give different units"
    alike = set(_like_money(filled))
    if (odd := [c for c in filled if c not in alike]) and not all(c.is_steady for c in filled):
        return f"{odd[0].title} does not look like losses"
    for c in sorted(filled, key=lambda c: c.usual)[-1:]:
        digits = {len(cell) if cell.isdecimal() else 0 for cell in c.cells}
        alone = sum(other.usual * _LIKE_SIZE > c.usual for other in filled) == 1 < len(filled)
        if alone and len(digits) == 1 and min(digits) >= _LONG_CODE and len(c.cells) > _FEWEST_ROWS:
            return f"{c.title} looks like codes"
    named = [c for c in filled if c.is_money]
    if 0 < len(named) < len(filled) and not all(c.is_often_nil and c.has_zeros for c in filled):
        return f"only {names_of(named, 3)} is named as money"
    pairs = list(combinations(filled if len(filled) <= _MOST_PAIRED else [], 2))
    close = [(a, b) for a, b in pairs if move_together(a.values, b.values)]
    times = found.columns("date", "period")
    for a, b in pairs:
        derived = (a, b) in close and (named or _follows_a_rule(a, b, times))
        if derived or (named and is_nested(a.values, b.values)):
            return f"{names_of([a, b])} seem to measure the same losses"
    for a, b in close[:1]:  # So do sites that every event hits, each in proportion to its size.
        advice = f"if they measure the same losses, name one, as in {found.advice('loss', a)}"
        found.table.doubt(f"{names_of([a, b])} move together, and were added up as sites; {advice}")
    return ""


def take_loss(found: Assignment, *, required: bool, alone: bool = True) -> None:
    """The best named column; or paid and outstanding together; or else the one with amounts."""
    if "loss" in found.given:
        return
    best = _likeliest(found.best(schemas.LOSS))
    amounts = [c for c in found.free if c in best or (c.name and c.cells and not c.why_no_amount)]
    sums = _sums(amounts)
    for total, parts in sums.items():
        in_parts = best and all(c in parts and c.is_part for c in best)
        if in_parts and total.mentions(words.WHOLE_LOSS):
            best = [total]
        elif len(best) > 1 and total not in best and any(c in parts for c in best):
            best = [total, *best]
    if not best:
        _take_unnamed(found, amounts, required, alone)
        return
    kinds = {(c.mentions(words.PAID), c.mentions(words.UNPAID)) for c in best}
    if len(best) > 1 and not (len(best) == 2 and kinds == {(True, False), (False, True)}):
        best.sort(key=lambda c: (_other_words(c), -c.values.sum()))
        parts = [c for c in best if c.mentions(words.PAID)]
        raise found.which("loss", best, *(_their_sum(found, best) or _their_sum(found, parts)))
    rivals = [c for c in _like_money(amounts) if c not in sums.get(best[0], [])]
    rivals = [c for c in _likeliest(rivals, best) if c not in best]
    if best[0].mentions(words.WHOLE_LOSS):
        rivals = [c for c in rivals if not c.is_part]
    size = sum(c.sum for c in best) if rivals else 0  # It reads every row.
    if len(best) == 1 and best[0].is_part and (larger := [c for c in rivals if c.sum > size]):
        raise found.which("loss", larger + best, *_their_sum(found, best + larger))
    found.give("loss", best)
    plain = best[0].is_one_of(words.AMOUNT) and not best[0].is_part
    near = [c for c in rivals if not plain and size / _LIKE_SIZE <= c.sum <= size * _LIKE_SIZE]
    near = [c for c in near if c.unit == best[0].unit]
    if rivals := [c for c in rivals if c.is_money or c.is_one_of(words.AMOUNT) or c in near]:
        ways = [best, *([c] for c in rivals[:4])]
        offers = [f"{found.advice('loss', *x)} (sum {sum(c.sum for c in x):,.2f})" for x in ways]
        advice = f"to choose, pass {listed(offers, ' or ')}, or name several to add them up"
        found.table.doubt(f"the loss is {names_of(best)}, without {names_of(rivals, 4)}; {advice}")


def _other_words(c: Profile) -> int:
    """The plainest name for a loss has none."""
    return len(c.words - words.LOSS - words.TOTAL)


def _likeliest(columns: list[Profile], taken: Sequence[Profile] = ()) -> list[Profile]:
    """Plainest name first, without copies, nor columns of a few codes beside real amounts."""
    kept = list(taken)
    varied = any(len(set(c.values)) > 2 * _MOST_CODES for c in [*taken, *columns])
    for c in sorted(columns, key=_other_words):
        coded = varied and c.is_whole and c.values.max() <= _MOST_CODES
        copy = any((c.values == o.values).all() and c.sum == o.sum for o in kept)
        if not coded and (c.is_part or not copy):
            kept.append(c)
    return kept


def _their_sum(found: Assignment, columns: list[Profile]) -> list[Answer]:
    """As an answer, unless they measure the same losses."""
    if len(columns) < 2 or _sums(columns) or len(_apart(columns)) < len(columns):
        return []
    return [found.answer("loss", *sorted(columns, key=lambda c: c.place), meaning="their sum")]


def _take_unnamed(found: Assignment, amounts: list[Profile], required: bool, alone: bool) -> None:
    """With no telling header, one column of amounts is the loss if it is `alone`, with no site."""
    priced = [c for c in found.free if c.names_currency and c.is_numeric and c not in amounts]
    if priced and amounts and alone:
        raise found.which("loss", priced + amounts[:4])
    if len(amounts) == 1 and alone:
        found.give("loss", amounts)
        return
    likely = sorted(filter(_is_skewed, _like_money(amounts)), key=lambda c: -c.values.sum())
    if not alone and all(c.usual < _LEAST_MONEY for c in likely):
        likely = []  # Beside a column of sites, these are as likely to be areas or tolls.
    if tied := (likely or amounts) if alone else likely:
        counted = [] if required else [found.answer("loss", meaning="the events are counted")]
        raise found.which("loss", tied[:6], *_their_sum(found, tied), *counted)
    if required:
        offers = [found.advice("loss", c) for c in found.free if c.is_numeric]
        advice = f"; if one does, pass {listed(offers, ' or ')}" * bool(offers)
        raise ValueError(f"no column seems to hold amounts of loss{advice}")
    if amounts:
        found.table.doubt(
            f"events are counted, and {names_of(amounts, 4)} left out, with "
            f"{sum(c.sum for c in amounts):,.10g} in all. For losses, name each "
            f"column that holds them, as in {found.advice('loss', amounts[0])}; if there are none, "
            f"say {found.advice('loss')}"
        )
