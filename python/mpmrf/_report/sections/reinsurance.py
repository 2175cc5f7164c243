"""The gross, the ceded and the net side by side, and what each layer costs and returns."""

import math
from dataclasses import asdict

from mpmrf._reinsurance.terms import takes_all_sizes, terms
from mpmrf._report.blocks import Blocks, Caveat, Keys
from mpmrf._report.cover import Cover, Priced
from mpmrf._report.measures import ROUGH_RTOL, Side
from mpmrf._report.sections.return_periods import several_occurrences
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, at_level, each, names, percents
from mpmrf._report.wording import amount, chance, odds, parts_of_sum


def reinsurance(subject: Subject) -> Blocks:
    cover = subject.cover
    yield Keys(lambda: _keys(subject, cover))
    if cover is None:
        return
    if cover.rough:
        yield Caveat(
            f"The ceded and net figures could be computed only to within {odds(ROUGH_RTOL)}."
        )
    if cover.sides:
        columns = {name.title(): Column(s.measures.column()) for name, s in subject.sides.items()}
        yield Table(
            "reinsurance",
            f"{subject.quantity('total')} before and after reinsurance",
            {"Measure": subject.gross.measures.names(), **columns},
            "Ceded is what the layers pay, and net is what is left, before any premium. Only the "
            f"means need add up, as each column has its own worst {subject.periods}.",
        )
    yield _layers(subject, cover)
    # In the order of the net TVaR's shares; or of the ceded's, if the net is infinite.
    for name in [name for name in reversed(cover.sides) if cover.sides[name].has_shares][:1]:
        yield _sites(subject, name)


def _layers(subject: Subject, cover: Cover) -> Table:
    priced, periods = cover.layers, len(subject.record.totals) if subject.record else 0
    cautions = [_only_means(subject, cover)]
    if not all(takes_all_sizes(one.layer) for one in priced):
        cautions.append(several_occurrences(subject, "changes what a layer pays for it"))
    burnt = _burning_costs(subject, cover)
    endless = any(p.layer.aggregate_limit is None and p.layer.limit < math.inf for p in priced)
    return Table(
        "layers",
        "The layers",
        {
            "Layer": Column([terms(one.layer) for one in priced], names),
            "Mean recovery": Column([one.mean for one in priced]),
            **({"Burning cost": Column(burnt)} if subject.listed else {}),
            "Premium": Column([one.premium for one in priced]),
            "Rate on line": Column([one.rate_on_line for one in priced], percents),
            "Hit": Column([one.hit for one in priced], each(chance)),
            "Used up": Column([one.used_up for one in priced], each(chance)),
            "Hit in the record": Column(
                [one.periods_hit for one in priced], each(lambda hit: f"{hit:,} of {periods:,}")
            ),
        },
        "The premium has no margin: with any reinstatement premiums, it pays for the mean "
        f"recovery. Hit and used up are the chances, in one {subject.period}, that the layer pays "
        "something, and all that it can."
        + " A layer with unlimited reinstatements counts as used up if one event goes through it."
        * endless
        + f" The burning cost is the mean recovery in the listed {subject.periods}."
        * bool(subject.listed),
        " ".join(filter(None, cautions)),
    )


def _burning_costs(subject: Subject, cover: Cover) -> list[float | None]:
    listed = subject.listed
    return [listed.burning_cost(one.layer) if listed else None for one in cover.layers]


def _only_means(subject: Subject, cover: Cover) -> str:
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


def _keys(subject: Subject, cover: Cover | None) -> dict[str, object]:
    sides = {name: _side(subject, side) for name, side in subject.sides.items() if cover}
    return {
        "layers": list(map(_layer, cover.layers, _burning_costs(subject, cover))) if cover else [],
        **{name: sides.get(name) for name in ("gross", "ceded", "net")},
        "why_no_net": cover and cover.why_no_net,
    }


def _layer(priced: Priced, burning_cost: float | None) -> dict[str, object]:
    return {
        "terms": terms(priced.layer),
        **asdict(priced.layer),
        "mean_recovery": priced.mean,
        "burning_cost": burning_cost,
        "premium": priced.premium,
        "rate_on_line": priced.rate_on_line,
        "chance_hit": priced.hit,
        "chance_used_up": priced.used_up,
        "periods_hit": priced.periods_hit,
    }


def _side(subject: Subject, side: Side) -> dict[str, object]:
    return {
        "mean": side.measures.mean,
        "std": side.measures.std,
        "mean_contributions": subject.by_label(side.mean_contributions),
        "risk": [
            {"level": level, **side.measures.at(level), "contributions": subject.by_label(shares)}
            for level, shares in side.contributions.items()
        ],
    }
