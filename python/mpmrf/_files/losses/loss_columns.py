"""The roles of the columns of a table of losses. None that would change the answer is ignored."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import note
from mpmrf._base.text import listed
from mpmrf._files import kinds, periods, words
from mpmrf._files.grid import keyword, keywords
from mpmrf._files.kinds import Kind
from mpmrf._files.losses.loss_checks import EXCHANGE, check_amounts, check_rows
from mpmrf._files.numbers import CURRENCY, NumberReader, rough_value
from mpmrf._files.table import Table
from mpmrf._files.terms import read_term

# Names that may be the loss, but as often are a part of it, or something else.
_VAGUE = keywords("paid value size severity")
_PARTS = keywords(
    "paid outstanding os reserve reserves expense expenses alae lae fee fees recovery recoveries"
)
_NOT_A_LOSS = keywords("ratio sd std chance max % percent days age lag")
_PLAIN_WEIGHT = words.WEIGHT | keywords("event annual period occurrence per year of relative %")
_SHORT_WEIGHT = keywords("w wt wgt p pr chance times occurrences qty quantity multiplicity")
_EXCEEDANCE = keywords("rp ep oep aep exceedance percentile quantile cdf cumulative")
_SHARE = keywords("share participation Anteil")
_LINE = {"%", "line", "our", "signed", "written", "order"}  # Two of them name a share.
_AFTER_TERMS = keywords("net paid incurred ceded retained")
_RESTATING = keywords("total cumulative share %")
_ADJUSTING = keywords("inflation deflator trend cpi recovery recoveries salvage")
_RATIOS = words.EXPOSURE | words.MONEY | words.WEIGHT | keywords("ratio total value")
_FACTOR = keywords("factor factors ldf multiplier Faktor")
_IF_PARTS = "; if each is only a part, give a column of their sum"
# Such as "5k", "2% of TIV", "500 each claim" or "1 in 100", but no code such as "1A".
_FIGURE = re.compile(rf"(?:{CURRENCY})? ?\d[\d.,]*(?:[ %/:]|-in-|(?:k|m|mn|bn|yr)\b|$)", re.I)
_SORT = keywords("type class code category basis group band")
_BAND = keywords("from lower low min von"), keywords("to upper high max bis")
_WHOLE = re.compile(r"100 ?%|ground.?up|\b(fgu|gu)\b", re.I)
_LIKE_INDEX = 5
_LIKE_SIZE = 20  # The parts of a loss are seldom further apart.


@dataclass(frozen=True)
class Choices:
    """What the user has settled about a table of losses: one field per flag."""

    amount: str | None = None
    pool: bool = False
    weight: str | None = None
    apply: Collection[str] = ()


class LossColumns:
    """The columns other than the `sites`."""

    def __init__(self, table: Table, sites: Sequence[int], choices: Choices) -> None:
        self._table, self._choices, self._sites = table, choices, list(sites)
        self._weight = table.places([choices.weight] if choices.weight else [], "weight")
        self._applied = table.places(choices.apply, "apply")
        apart = {*sites, *self._weight, *self._applied}
        apart |= {*table.places(table.grid.dialect.drop, "drop")}
        self._kinds = {
            place: kinds.kind_of(name, table.column(place).sample)
            for place, name in enumerate(table.header)
            if place not in apart
        }
        self._figures = [place for place, kind in self._kinds.items() if kind == Kind.FIGURES]

    def amount(self) -> int:
        table, names = self._table, self._table.header
        if self._choices.amount is not None:
            self._check_one_table(places := table.places([self._choices.amount], "amount"))
            return places[0]
        named = [c for c in self._kinds if keyword(names[c]) in words.AMOUNT]
        named = [c for c in named if self._kinds[c] != Kind.NAMES or len(named) == 1]
        named = [c for c in named if keyword(names[c]) == "amount"] or named
        free = [c for c in self._figures if names[c] and c not in named and self._may_be_loss(c)]
        rivals = [c for c in self._figures if c not in named and keyword(names[c]) in words.AMOUNT]
        rivals += [c for c in free if c not in rivals and _names_loss(names[c])]
        if len(named) == 1 and self._kinds[named[0]] == Kind.NAMES and rivals:
            named = []  # Such as a column "Severity" of words.
        vague = any(keyword(names[c]) in _VAGUE for c in named)
        places = named + rivals if vague or len(named) != 1 else named
        if not named and all(words.mentions(names[c], _PARTS) for c in rivals):
            places = free
        places = places or [c for c in self._kinds if keyword(names[c]) == "claim"]
        if not places:
            advice = f"; if one does, pass {self._offered(self._figures)}" * bool(self._figures)
            raise ValueError(f"no column seems to hold amounts of loss{advice}")
        self._check_one_table(places)
        self._check_not_bands(places)
        if len(places) > 1:
            raise ValueError(
                f"any of these columns could hold the losses; pass {self._offered(sorted(places))}"
                + _IF_PARTS
            )
        sized = self._like_in_size(places[0], free, vague) if vague or not named else []
        others = [c for c in dict.fromkeys(rivals + sized) if c != places[0]]
        if words.mentions(names[places[0]], {"incurred", "ultimate"}):
            others = [c for c in others if not words.mentions(names[c], _PARTS)]
        if others and not (len(others) > 1 and self._is_sum(places[0], others)):
            table.reading.doubt(
                f"read the losses from {table.title(places[0])}, but others could hold them; to "
                f"choose, pass {self._offered(places + others)}{_IF_PARTS}"
            )
        elif sum(map(bool, names)) > 2 and self._sites:
            note(f"read the losses from {table.title(places[0])} (--amount names another)")
        return places[0]

    def _like_in_size(self, place: int, others: list[int], vague: bool) -> list[int]:
        """Beside a `vague` name, any larger column may be the whole loss; else it may be a part."""
        if not set(others) - {place}:
            return []
        mean = self._mean(place)
        least, most = (mean, np.inf) if vague else (mean / _LIKE_SIZE, mean * _LIKE_SIZE)
        others = [c for c in others if not all(map(periods.is_period, self._sample(c)))]
        return [c for c in others if least <= self._mean(c) <= most]

    def _sample(self, place: int) -> list[str]:
        return self._table.column(place).sample

    def _is_sum(self, place: int, parts: list[int]) -> bool:
        return math.isclose(self._mean(place), sum(map(self._mean, parts)), rel_tol=1e-4)

    def _check_one_table(self, places: Sequence[int]) -> None:
        names = self._table.header
        for place in places:
            if names[place] and names.count(names[place]) > 1:
                raise ValueError(
                    f"{self._table.title(place)} is repeated; if tables stand side by side, put "
                    "them one below the other, and if not, give each column its own name"
                )

    def _check_not_bands(self, places: Sequence[int]) -> None:
        table = self._table
        ends = [[c for c in places if words.mentions(table.header[c], end)] for end in _BAND]
        if all(ends) and len({*ends[0], *ends[1]}) == len(places) > 1:
            raise ValueError(
                f"{table.title(ends[0][0])} and {table.title(ends[1][-1])} seem to bound bands of "
                "size; give the losses themselves, or each band's mean loss and its count"
            )

    def _may_be_loss(self, place: int) -> bool:
        name = self._table.header[place]
        alone = len(self._figures) == 1
        others = words.WEIGHT | EXCHANGE | _EXCEEDANCE | ({"ratio"} if alone else _NOT_A_LOSS)
        if words.mentions(name, others) or kinds.names_exposure(name) or self._term(place):
            return False
        return not kinds.names_count(name) or (alone and not _is_tally(name))

    def _mean(self, place: int) -> float:
        values = NumberReader(self._table.grid, self._table.column(place)).values()
        known = values[np.isfinite(values)]
        return float(known.mean()) if known.size else 0.0

    def _offered(self, places: Sequence[int]) -> str:
        option, name = self._table.option, self._table.name
        offers = [f"{option('amount', name(c))} (mean {self._mean(c):,.2f})" for c in places]
        return listed(offers, " or ")

    def _term(self, place: int) -> str | None:
        name = self._table.header[place]
        if words.mentions(name, words.MONEY - {"amount", "amt", "loss"}):
            return None  # Such as "Net of deductible".
        found = (term for term, names in words.TERMS.items() if words.mentions(name, names))
        said = words.of(name)
        shared = said & _SHARE or len(said & _LINE) > 1
        return next(found, "share" if shared else "factor" if said & _FACTOR else None)

    def settle(self, losses: Floats, amounts: Sequence[int]) -> tuple[Floats, Floats | None]:
        """The losses after any terms, and their weights. The other columns are left out."""
        for place in amounts:
            self._kinds.pop(place, None)
        self._figures = [place for place in self._figures if place not in amounts]
        self._figures = [place for place in self._figures if not self._restates(place, losses)]
        check_rows(self._table, self._kinds, self._sites, amounts)
        check_amounts(self._table, amounts[0], losses)
        self._question_texts(amounts)
        self._doubt_adjustments(amounts)
        weights = self._weights(losses)
        losses = self._after_terms(losses, amounts)
        self._table.leave_others([*self._sites, *amounts, *self._weight, *self._applied])
        return losses, weights

    def _question_texts(self, amounts: Sequence[int]) -> None:
        """Terms and weights such as "5k", "2% of TIV" or "1 in 100"."""
        table = self._table
        for place in [place for place, kind in self._kinds.items() if kind == Kind.NAMES]:
            name, term = table.header[place], self._term(place)
            cell = next((c for c in self._sample(place) if _FIGURE.match(c)), None)
            weighs = _names_chance(name) and not self._weight and self._varies(place)
            if cell is None or not (term or weighs) or words.mentions(name, _SORT):
                continue
            question = (
                f"{table.title(place)} may give each loss a {term or 'rate'}, but "
                f"{cell[:40]!r} is not a number; write numbers there, or if the losses are to be "
                f"taken as they are, pass {self._drop(place)}"
            )
            self._ask(question, assumed=bool(term) and self._is_net(amounts))

    def _doubt_adjustments(self, amounts: Sequence[int]) -> None:
        table = self._table
        indices = [c for c in self._kinds if self._is_price_index(c)]
        for place in [] if self._is_net(amounts) else dict.fromkeys(self._figures + indices):
            named = words.mentions(table.header[place], words.OTHER_TERMS | _ADJUSTING)
            if (
                (named or place in indices or self._is_percentage(place))
                and not self._term(place)
                and self._mean(place)
            ):
                table.reading.doubt(
                    f"{table.title(place)} was left out; if the losses do not yet allow for it, "
                    f"give a column that does, and if they do, pass {self._drop(place)}"
                )

    def _is_percentage(self, place: int) -> bool:
        """One that may be a share of each loss, as its name says nothing else."""
        name = self._table.header[place]
        if "%" not in name + "".join(self._sample(place)[:5]) or self._may_weigh(place):
            return False
        return not words.mentions(name, _RATIOS)

    def _is_price_index(self, place: int) -> bool:
        """pandas has the same name for the rows' numbers, which begin low."""
        if not words.mentions(self._table.header[place], {"index", "indice"}):
            return False
        values = [rough_value(cell) or 0 for cell in self._sample(place)]
        return min(values) < max(values) < _LIKE_INDEX * min(values) and max(values) != len(values)

    def _is_net(self, amounts: Sequence[int]) -> bool:
        name = self._table.header[amounts[0]]
        return words.mentions(name, _AFTER_TERMS) and not _WHOLE.search(name)

    def _ask(self, question: str, assumed: bool) -> None:
        """The last of its readings may be `assumed`."""
        if not assumed:
            raise ValueError(question)
        self._table.reading.doubt(f"{question}, as was assumed")

    def _restates(self, place: int, losses: Floats) -> bool:
        """Whether the column is each loss's share of their sum, or a running sum of either."""
        name = self._table.header[place]
        if losses.ndim > 1 or not losses.any() or not words.mentions(name, _RESTATING):
            return False
        values = NumberReader(self._table.grid, self._table.column(place)).values()
        shares = losses / losses.sum()
        return any(
            np.allclose(values / scale, each, rtol=0, atol=0.006)
            for each in (shares, shares.cumsum())
            for scale in (1, 100, losses.sum())
        )

    def _varies(self, place: int) -> bool:
        return len(self._table.column(place).groups.firsts) > 1

    def _drop(self, place: int) -> str:
        return self._table.option("drop", self._table.name(place))

    def _weights(self, losses: Floats) -> Floats | None:
        table = self._table
        found = [] if self._weight else [c for c in self._figures if self._may_weigh(c)]
        found = [c for c in found if not self._term(c)]
        found = [c for c in found if not _names_exceedance(table.header[c])] or found[:1]
        for place in found:
            if _names_exceedance(table.header[place]):
                raise ValueError(
                    f"{table.title(place)} seems to give a chance of exceeding each loss, and a "
                    "curve of those is no list of losses; give each loss its own rate, or if "
                    f"every row is one observed loss, pass {self._drop(place)}"
                )
            if len(found) > 1 or not self._plainly_weighs(place, losses):
                weight = table.option("weight", table.name(place))
                raise ValueError(
                    f"{table.title(place)} may say how often each loss occurs; pass {weight} if "
                    f"it gives that very loss's rate or number, or {self._drop(place)} if every "
                    "row is one loss. A sum of several losses, or a chance of exceeding one, "
                    "cannot be read as either"
                )
            self._weight = found
        if not self._weight:
            return None
        [place] = self._weight
        weights = table.numbers(place)[:, 0]
        for i in np.flatnonzero(~((weights >= 0) & (weights < np.inf)))[:1].tolist():
            raise table.fault(table.rows[i], place, "a weight must be a number, at least 0")
        table.reading.used["weights"] = f"{table.title(place)}; the model gives the sites' rates"
        return weights

    def _may_weigh(self, place: int) -> bool:
        name, cells = self._table.header[place], self._sample(place)
        counts = kinds.names_count(name) and keyword(name) != "value"
        counts = counts and not _numbers_the_rows(name, cells)
        weighs = _names_chance(name) or keyword(name) in _SHORT_WEIGHT
        weighs |= words.mentions(name, {"wt", "wgt"})
        whole = len(cells) == len(self._table.rows) > 2  # Whatever their name, chances add up to 1.
        chances = [rough_value(cell) or 0 for cell in cells] if whole else [0]
        weighs |= abs(sum(chances) - 1) < 1e-6 and max(chances) < 1
        return (weighs or counts) and self._varies(place)

    def _plainly_weighs(self, place: int, losses: Floats) -> bool:
        """By its name, unless it could be a premium rate, a tally of sums or a running chance."""
        table = self._table
        said = words.of(table.header[place])
        events = any(words.of(name) == {"event", "id"} for name in table.header)
        premium = said == {"rate"} and not events and any(map(kinds.names_exposure, table.header))
        if premium or not (said and said <= _PLAIN_WEIGHT):
            return False
        weights = table.numbers(place)[:, 0]
        if said & {"frequency", "freq"}:
            return bool((weights % 1).any())
        if said & {"probability", "prob"} and losses.ndim == 1:
            sites = table.column(self._sites[0]).groups.codes if self._sites else weights * 0 > 0
            return bool(np.bincount(sites, weights).max() < 1.01)
        return True

    def _after_terms(self, losses: Floats, amounts: Sequence[int]) -> Floats:
        table, terms = (
            self._table,
            {"deductible": 0.0, "limit": np.inf, "share": 1.0, "factor": 1.0},
        )
        found: dict[str, Floats] = {}
        for place in [*self._applied, *filter(self._term, self._figures)]:
            if (term := self._term(place)) is None:
                raise ValueError(
                    f"{table.title(place)} is not named as a deductible, limit, share or factor"
                )
            try:
                values = read_term(table, place, term)
            except ValueError as error:
                raise ValueError(f"{error}; to leave it out, pass {self._drop(place)}") from None
            values = np.where(np.isnan(values), terms[term], values)
            values = values.reshape(-1, *[1] * (losses.ndim - 1))
            if place not in self._applied:
                if not (values >= losses if term == "limit" else values == terms[term]).all():
                    self._question_term(place, term, amounts)
                continue
            if found.setdefault(term, values) is not values:
                raise ValueError(f"two columns give the {term}; apply one")
            table.reading.used[term] = table.title(place)
        if not found:
            return losses
        deductible, limit, share, factor = map(found.get, terms, terms.values())
        return np.asarray(np.clip(losses * factor - deductible, 0, limit) * share)

    def _question_term(self, place: int, term: str, amounts: Sequence[int]) -> None:
        table = self._table
        question = (
            f"{table.title(place)} gives each loss a {term}; pass "
            f"{table.option('apply', table.name(place))} if the amounts are before it, or "
            f"{self._drop(place)} if they already allow for it"
        )
        self._ask(question, assumed=term == "factor" or self._is_net(amounts))


def _numbers_the_rows(name: str, cells: list[str]) -> bool:
    """A column "Number" may hold each claim's own, in any order."""
    values = {rough_value(cell) or 0 for cell in cells}
    coded = len(values) == len(cells) > 3 and (min(values) > 99 or max(values) == len(cells))
    return (coded and keyword(name) in words.IDENTIFIER) or periods.is_sequence(cells)


def _names_exceedance(name: str) -> bool:
    return {"return", "period"} <= words.of(name) or words.mentions(name, _EXCEEDANCE)


def _names_chance(name: str) -> bool:
    return words.mentions(name, words.WEIGHT) or _names_exceedance(name)


def _names_loss(name: str) -> bool:
    return kinds.names_money(name) or keyword(name) in words.SUM


def _is_tally(name: str) -> bool:
    return words.mentions(name, words.TALLY | words.IDENTIFIER)
