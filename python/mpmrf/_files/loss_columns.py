"""The roles of the columns of a table of losses. None that would change the answer is ignored."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from mpmrf._arrays import Floats
from mpmrf._errors import note
from mpmrf._files import kinds, periods, words
from mpmrf._files.grid import keyword, keywords
from mpmrf._files.kinds import Kind
from mpmrf._files.numbers import CURRENCY_SIGN, NumberReader, currencies
from mpmrf._files.reading import listed
from mpmrf._files.table import Table
from mpmrf._files.terms import read_term

# Names that may be the loss, but as often are a part of it, or something else.
_VAGUE = keywords("paid value size severity")
_PARTS = keywords("paid outstanding os reserve reserves expense expenses alae recovery recoveries")
_NOT_A_LOSS = keywords("ratio sd std chance max % percent days age lag")
_PLAIN_WEIGHT = words.WEIGHT | keywords("event annual period occurrence per year of relative %")
_SHORT_WEIGHT = keywords("w wt wgt p pr chance")
_EXCEEDANCE = keywords("rp ep oep aep exceedance")
_SHARE = keywords("share participation Anteil")
_EXCHANGE = keywords("fx exchange roe Kurs")
_CURRENCY = keywords("currency ccy cur curr Währung devise moneda")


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
            return table.places([self._choices.amount], "amount")[0]
        named = [c for c in self._kinds if keyword(names[c]) in words.AMOUNT]
        named = [c for c in named if self._kinds[c] != Kind.NAMES or len(named) == 1]
        named = [c for c in named if keyword(names[c]) == "amount"] or named
        free = [c for c in self._figures if names[c] and c not in named and self._may_be_loss(c)]
        rivals = [c for c in self._figures if c not in named and keyword(names[c]) in words.AMOUNT]
        rivals += [c for c in free if c not in rivals and kinds.names_money(names[c])]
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
        if len(places) > 1:
            raise ValueError(
                f"any of these columns could hold the losses; pass {self._offered(sorted(places))}"
            )
        others = [c for c in (free if vague else rivals) if c != places[0]]
        if words.mentions(names[places[0]], {"incurred", "ultimate"}):
            others = [c for c in others if not words.mentions(names[c], _PARTS)]
        if others:
            table.reading.doubt(
                f"read the losses from {table.title(places[0])}, but others could hold them; to "
                f"choose, pass {self._offered(places + others)}"
            )
        elif sum(map(bool, names)) > 2 and self._sites:
            note(f"read the losses from {table.title(places[0])} (--amount names another)")
        return places[0]

    def _may_be_loss(self, place: int) -> bool:
        name = self._table.header[place]
        alone = len(self._figures) == 1
        others = words.WEIGHT | _SHARE | _EXCHANGE | ({"ratio"} if alone else _NOT_A_LOSS)
        if words.mentions(name, others) or kinds.names_exposure(name) or self._term(place):
            return False
        return not kinds.names_count(name) or (alone and not _is_tally(name))

    def _offered(self, places: Sequence[int]) -> str:
        def offer(place: int) -> str:
            values = NumberReader(self._table.grid, self._table.column(place)).values()
            known = values[np.isfinite(values)]
            mean = f" (mean {known.mean():,.2f})" if known.size else ""
            return self._table.option("amount", self._table.name(place)) + mean

        return listed([offer(place) for place in places], " or ")

    def _term(self, place: int) -> str | None:
        name = self._table.header[place]
        if words.mentions(name, words.MONEY - {"amount", "amt", "loss"}):
            return None  # Such as "Net of deductible".
        found = (term for term, names in words.TERMS.items() if words.mentions(name, names))
        return next(found, "share" if words.mentions(name, _SHARE) else None)

    def settle(self, losses: Floats, amounts: Sequence[int]) -> tuple[Floats, Floats | None]:
        """The losses after any terms, and their weights. The other columns are left out."""
        for place in amounts:
            self._kinds.pop(place, None)
        self._figures = [place for place in self._figures if place not in amounts]
        self._check_currency(amounts)
        self._check_repeats()
        weights = self._weights(losses)
        losses = self._after_terms(losses)
        self._table.leave_others([*self._sites, *amounts, *self._weight, *self._applied])
        return losses, weights

    def _varies(self, place: int) -> bool:
        return len(self._table.column(place).groups.firsts) > 1

    def _drop(self, place: int) -> str:
        return self._table.option("drop", self._table.name(place))

    def _check_currency(self, amounts: Sequence[int]) -> None:
        table = self._table
        if all(CURRENCY_SIGN.search(table.header[place]) for place in amounts):
            return
        for place, kind in self._kinds.items():
            name, cells = table.header[place], table.column(place)
            if kind == Kind.NAMES and (
                words.mentions(name, _CURRENCY) or kinds.holds_currencies(cells.sample)
            ):
                found = currencies([text.upper() for text in cells.distinct.texts])
            elif kind == Kind.FIGURES and words.mentions(name, _EXCHANGE) and self._varies(place):
                found = ["several currencies", f"by {table.title(place)}"]
            else:
                continue
            if len(found) > 1:
                raise ValueError(
                    f"the amounts seem to be in {listed(found)}; convert them to one currency, or "
                    f"if that is done, pass {self._drop(place)}"
                )

    def _check_repeats(self) -> None:
        """A ledger has a row for each payment, and a history one for each valuation."""
        table = self._table
        for place in self._kinds:
            name, cells = table.header[place], table.column(place)
            if not (kinds.names_identifier(name) and words.mentions(name, {"claim"})):
                continue
            keys = cells.groups.codes
            if len(self._sites) == 1:
                keys = keys * len(keys) + table.column(self._sites[0]).groups.codes
            if (
                len(cells.groups.firsts) < len(cells)
                and len(np.unique(keys[cells.filled])) < cells.filled.sum()
            ):
                table.reading.doubt(
                    f"{table.title(place)} repeats, and each row was read as a loss of its own; if "
                    "the rows are payments or valuations, give one row for each claim"
                )

    def check_not_yearly(self) -> None:
        for place, kind in self._kinds.items():
            cells = self._table.column(place).sample
            if (
                kind == Kind.PERIODS
                and periods.is_years(cells)
                and len(set(cells)) == len(cells) > 4
            ):
                self._table.reading.doubt(
                    "there is one row for each year, and each cell was read as the loss of one "
                    "event; a year's total is not that"
                )

    def _weights(self, losses: Floats) -> Floats | None:
        table = self._table
        found = [] if self._weight else [c for c in self._figures if self._may_weigh(c)]
        for place in found:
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
        name, cells = self._table.header[place], self._table.column(place).sample
        exceeded = {"return", "period"} <= words.of(name) or words.mentions(name, _EXCEEDANCE)
        counts = kinds.names_count(name) and keyword(name) != "value"
        counts = counts and not periods.is_sequence(cells)  # Then it numbers the rows.
        weighs = words.mentions(name, words.WEIGHT) or keyword(name) in _SHORT_WEIGHT
        return (weighs or counts or exceeded) and self._varies(place)

    def _plainly_weighs(self, place: int, losses: Floats) -> bool:
        """By its name, unless it could be a premium rate, a tally of sums or a running chance."""
        table = self._table
        said = words.of(table.header[place])
        if not said <= _PLAIN_WEIGHT or any(
            kinds.names_exposure(name) for name in table.header if said == {"rate"}
        ):
            return False
        weights = table.numbers(place)[:, 0]
        if said & {"frequency", "freq"}:
            return bool((weights % 1).any())
        if said & {"probability", "prob"} and losses.ndim == 1:
            sites = table.column(self._sites[0]).groups.codes if self._sites else weights * 0 > 0
            return bool(np.bincount(sites, weights).max() < 1.01)
        return True

    def _after_terms(self, losses: Floats) -> Floats:
        table, terms = self._table, {"deductible": 0.0, "limit": np.inf, "share": 1.0}
        found: dict[str, Floats] = {}
        for place in [*self._applied, *filter(self._term, self._figures)]:
            if (term := self._term(place)) is None:
                raise ValueError(
                    f"{table.title(place)} is not named as a deductible, limit or share"
                )
            values = read_term(table, place, term)
            values = np.where(np.isnan(values), terms[term], values).reshape(
                -1, *[1] * (losses.ndim - 1)
            )
            if place not in self._applied:
                if (values >= losses if term == "limit" else values == terms[term]).all():
                    continue
                raise ValueError(
                    f"{table.title(place)} gives each loss a {term}; pass "
                    f"{table.option('apply', table.name(place))} if the amounts are before it, or "
                    f"{self._drop(place)} if they already allow for it"
                )
            if found.setdefault(term, values) is not values:
                raise ValueError(f"two columns give the {term}; apply one")
            table.reading.used[term] = table.title(place)
        if not found:
            return losses
        deductible, limit, share = (found.get(term, neutral) for term, neutral in terms.items())
        return np.asarray(np.clip(losses - deductible, 0, limit) * share)


def _is_tally(name: str) -> bool:
    return words.mentions(name, words.TALLY | words.IDENTIFIER)
