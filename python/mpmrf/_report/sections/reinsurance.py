"""The gross, the ceded and the net side by side, and what each layer costs and returns."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields
from functools import partial

from mpmrf._base.labels import Label
from mpmrf._reinsurance.programme import Programme
from mpmrf._reinsurance.terms import scope, takes_all_sizes, terms
from mpmrf._report.blocks import Axes, Blocks, Caveat, Keys, Picture, Prose
from mpmrf._report.cover import Cover, Priced
from mpmrf._report.measures import ROUGH_RTOL, Side
from mpmrf._report.sections.return_periods import several_occurrences
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, at_level, each, names, percents
from mpmrf._report.wording import amount, chance, odds, parts_of_sum, sentences, with_errors


def reinsurance(subject: Subject) -> Blocks:
    cover = subject.cover
    burnt = _burning_costs(subject, cover) if cover else []
    yield Keys(lambda: _keys(subject, cover, burnt))
    if cover is None:
        return
    if cover.rough:
        yield Caveat(
            f"The ceded and net figures could be computed only to within {odds(ROUGH_RTOL)}."
        )
    if cover.sampled_periods:
        yield Prose(
            f"The ceded and net figures come from {cover.sampled_periods:,} sampled "
            f"{subject.periods}. The number after ± is a figure's standard error."
        )
    yield Picture(
        "The programme",
        sentences(
            "Each layer is as wide as its share, and the grey part is retained. The amounts are "
            "not to scale.",
            len(cover.programme.stages) > 1 and "Each stage applies to what the one before leaves.",
        ),
        partial(_draw, cover),
        (6.0, 3.2),
        ylabel=subject.quantity(),
    )
    yield from _terms(cover.programme)
    if cover.sides:
        columns = {name.title(): Column(s.measures.column()) for name, s in subject.sides.items()}
        yield Table(
            "reinsurance",
            f"{subject.quantity('total')} before and after reinsurance",
            {"Measure": subject.gross.measures.names(), **columns},
            "Ceded is what the layers pay, and net is what is left, before any premium. Only their "
            f"means add up to the gross, as each column has its own worst {subject.periods}.",
        )
    yield _layers(subject, cover, burnt)
    # In the order of the net TVaR's shares; or of the ceded's, if the net is infinite.
    if finite := [name for name, side in cover.sides.items() if side.has_shares]:
        yield _sites(subject, finite[-1])


def _draw(cover: Cover, ax: Axes) -> None:
    from mpmrf.plot._programmes import towers

    towers(cover.programme, ax)


def _terms(programme: Programme) -> Blocks:
    """A table of whatever the layers' names do not tell, if there is any."""
    layers, stages = programme.layers, _stages(programme)
    about = {
        "Stage": stages[-1] > 1 and list(map(str, stages)),
        "Terms": any(layer.name for layer in layers) and list(map(terms, layers)),
        "Covers": any(map(scope, layers)) and [scope(layer) or "all" for layer in layers],
    }
    if columns := {heading: Column(words, names) for heading, words in about.items() if words}:
        yield Table("terms", "The terms", {"Layer": Column(programme._names(), names), **columns})


def _stages(programme: Programme) -> list[int]:
    return [number for number, stage in enumerate(programme.stages, 1) for _ in stage]


def _layers(subject: Subject, cover: Cover, burnt: list[float | None]) -> Table:
    priced, periods = cover.layers, len(subject.observed.totals) if subject.observed else 0
    sizes_matter = not all(takes_all_sizes(one.layer) for one in priced)
    premium = "Break-even premium" if any(one.layer.premium for one in priced) else "Premium"
    endless = any(p.layer.aggregate_limit is None and p.layer.limit < math.inf for p in priced)
    return Table(
        "layers",
        "The layers",
        {
            "Layer": Column(cover.programme._names(), names),
            "Mean recovery": Column([one.mean for one in priced]),
            **({"Burning cost": Column(burnt)} if subject.listed else {}),
            premium: Column([one.premium for one in priced]),
            "Rate on line": Column([one.on_line(one.premium) for one in priced], percents),
            "Hit": Column([one.hit for one in priced], each(chance)),
            "Used up": Column([one.used_up for one in priced], each(chance)),
            "Hit in the record": Column(
                [one.periods_hit for one in priced], each(lambda hit: f"{hit:,} of {periods:,}")
            ),
        },
        sentences(
            f"The {premium.lower()} has no margin: with any reinstatement premiums, it pays for "
            f"the mean recovery. Hit is the chance that the layer pays something in one "
            f"{subject.period}, and used up is the chance that it pays all that it can.",
            endless
            and "A layer with unlimited reinstatements counts as used up if one event goes through "
            "it.",
            subject.listed
            and f"The burning cost is the mean recovery in the listed {subject.periods}.",
        ),
        sentences(
            _why_no_net(subject, cover),
            sizes_matter and several_occurrences(subject, "changes what a layer pays for it"),
        ),
    )


def _burning_costs(subject: Subject, cover: Cover) -> list[float | None]:
    if not subject.listed or (table := subject.table) is None:
        return [None] * len(cover.layers)
    return [row["mean_recovery"] for row in table.burning_cost(cover.programme)._figures]


def _why_no_net(subject: Subject, cover: Cover) -> str:
    ceded = sum(one.mean for one in cover.layers)
    if cover.why_no_net is None or math.isinf(ceded):
        return cover.why_no_net or ""
    means = (amount(x, subject.request.unit) for x in (ceded, subject.gross.measures.mean - ceded))
    return f"{cover.why_no_net} In the mean, {' is ceded and '.join(means)} is kept."


def _sites(subject: Subject, lead: str) -> Table:
    sides = {name.title(): side for name, side in subject.sides.items()}
    shares = {name: side.contributions[subject.level] for name, side in sides.items()}
    return Table(
        "net_sites",
        at_level("Each site's mean, and its part of the TVaR at", subject.level),
        {
            "Site": Column(subject.labels, names),
            **{f"{name} mean": Column(side.mean_contributions) for name, side in sides.items()},
            **{f"{name} TVaR": Column(values, group="TVaR") for name, values in shares.items()},
            f"{lead.title()} share": Column(parts_of_sum(shares[lead.title()]), percents),
        },
        "An event's recovery is split over its sites in proportion to their losses.",
        ranked_by=f"{lead.title()} TVaR",
    )


def _keys(subject: Subject, cover: Cover | None, burnt: list[float | None]) -> dict[str, object]:
    sides = {name: _side(subject, side) for name, side in subject.sides.items() if cover}
    stages = _stages(cover.programme) if cover else []
    return {
        "layers": list(map(_layer, cover.layers, stages, burnt)) if cover else [],
        "sampled_periods": cover and cover.sampled_periods,
        **{name: sides.get(name) for name in ("gross", "ceded", "net")},
        "why_no_net": cover and cover.why_no_net,
    }


def _layer(priced: Priced, stage: int, burning_cost: float | None) -> dict[str, object]:
    layer = priced.layer
    return with_errors(
        {
            "terms": terms(layer),
            "stage": stage,
            **{term.name: getattr(layer, term.name) for term in fields(layer)},
            "sites": layer.sites and {str(k): x for k, x in _shares(layer.sites).items()},
            "perils": layer.perils and list(map(str, layer.perils)),
            "quoted_premium": layer.premium,
            "mean_reinstatement_premium": priced.reinstated * layer.premium,
            "mean_recovery": priced.mean,
            "burning_cost": burning_cost,
            "premium": priced.premium,
            "rate_on_line": priced.on_line(priced.premium),
            "chance_hit": priced.hit,
            "chance_used_up": priced.used_up,
            "periods_hit": priced.periods_hit,
        }
    )


def _shares(sites: Iterable[Label]) -> Mapping[Label, float]:
    return sites if isinstance(sites, Mapping) else dict.fromkeys(sites, 1.0)


def _side(subject: Subject, side: Side) -> dict[str, object]:
    return with_errors(
        {
            "mean": side.measures.mean,
            "std": side.measures.std,
            "mean_contributions": subject.by_label(side.mean_contributions),
            "risk": [
                with_errors(
                    {
                        "level": level,
                        **side.measures.at(level),
                        "contributions": subject.by_label(shares),
                    }
                )
                for level, shares in side.contributions.items()
            ],
        }
    )
