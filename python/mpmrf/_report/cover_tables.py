"""A report's tables on reinsurance, and on the OEP and AEP."""

import math
from itertools import groupby

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.text import counted, exact, plural
from mpmrf._reinsurance.contracts import Layer
from mpmrf._report.cover import Cover, Priced, takes_all_sizes
from mpmrf._report.data import Report
from mpmrf._report.drivers import Leaders
from mpmrf._report.measures import ROUGH_RTOL, point_type
from mpmrf._report.table import Table, measure_names, side_by_side
from mpmrf._report.tables import total_name
from mpmrf._report.wording import Full, amount, in_full, odds, ratio


def terms(layer: Layer) -> str:
    """In words that ``--layer`` reads back."""
    deductible, limit = layer.aggregate_deductible, layer.aggregate_limit or math.inf
    share = f"{100 * layer.share:.12g}%"
    part = f"{share} of " * (layer.share < 1)
    if takes_all_sizes(layer) and (deductible or (layer.aggregate_limit and not part)):
        return f"{part}stop-loss {in_full(limit)} xs {in_full(deductible)}"
    band = f"{part}{in_full(layer.limit)} xs {in_full(layer.attachment)}"
    words = [f"{share} quota share" if takes_all_sizes(layer) else band]
    words += [f"aggregate deductible {in_full(deductible)}"] * (deductible > 0)
    if layer.reinstatements is None:
        words += [f"aggregate limit {in_full(limit)}"] * math.isfinite(limit)
    elif not layer.reinstatements:
        words.append("no reinstatements")
    for premium, run in groupby(layer.reinstatements or ()):
        count = len(list(run))
        paid = f"{counted(count, 'reinstatement')} at {100 * premium:.12g}%"
        words.append(paid if premium else counted(count, "free reinstatement"))
    return ", ".join(words)


def sides(report: Report, style: Full) -> Table | None:
    if len(report.sides) == 1:
        return None
    columns = {name.title(): side.measures.column() for name, side in report.sides.items()}
    return Table(
        f"{total_name(report, 'total')} before and after reinsurance",
        {"Measure": measure_names(style, report.request.levels), **side_by_side(style, columns)},
        "Ceded is what the layers pay, and net is what is left, before any premium. Only the means "
        f"need add up, as each column has its own worst {plural(report.period)}.",
    )


def layers(report: Report, style: Full) -> Table | None:
    if report.cover is None:
        return None
    priced, period = report.cover.layers, report.period
    amounts = {
        "Mean recovery": [each.mean for each in priced],
        "Premium": [each.premium for each in priced],
    }
    columns = {
        "Layer": [terms(each.layer) for each in priced],
        **side_by_side(style, amounts),
        "Rate on line": [style.percent(each.rate_on_line) for each in priced],
        "Hit": [_chance(each.hit) for each in priced],
        "Used up": [_chance(each.used_up) for each in priced],
        "Hit in the record": [_hits(report, each) for each in priced],
    }
    cautions = [_only_means(report, report.cover)]
    if not all(takes_all_sizes(each.layer) for each in priced):
        cautions.append(_several_occurrences(report, "changes what a layer pays for it"))
    endless = any(e.layer.aggregate_limit is None and e.layer.limit < math.inf for e in priced)
    return Table(
        "The layers",
        {name: cells for name, cells in columns.items() if any(cells)},
        "The premium has no margin: with any reinstatement premiums, it pays for the mean "
        f"recovery. Hit and used up are the chances, in one {period}, that the layer pays "
        "something, and all that it can."
        + " A layer with unlimited reinstatements counts as used up if one event goes through it."
        * endless,
        " ".join(filter(None, cautions)),
    )


def _only_means(report: Report, cover: Cover) -> str:
    ceded = sum(each.mean for each in cover.layers)
    if cover.why_no_net is None or math.isinf(ceded):
        return cover.why_no_net or ""
    means = (amount(mean, report.request.unit) for mean in (ceded, report.model.mean - ceded))
    return f"{cover.why_no_net} In the mean, {' is ceded and '.join(means)} is kept."


def _chance(chance: float) -> str:
    if chance >= 0.1:
        return "> 99.9%" if 0.9995 <= chance < 1 else f"{chance:.1%}"
    return "under 1 in 10^9" if 0 < chance < 1e-9 else odds(chance)


def _hits(report: Report, priced: Priced) -> str:
    if report.evidence is None or priced.periods_hit is None:
        return ""
    return f"{priced.periods_hit:,} of {len(report.evidence.totals):,}"


def sites(report: Report, style: Full, top: int) -> Table | None:
    """In the order of the net TVaR's shares; or of the ceded's, if the net is infinite."""
    if len(report.sides) == 1:
        return None
    means = {name: side.mean_contributions for name, side in report.sides.items()}
    shares = {name: side.contributions[report.level] for name, side in report.sides.items()}
    if not (finite := [name for name in ("net", "ceded") if np.isfinite(shares[name]).all()]):
        return None
    lead = shares[finite[0]]
    leaders = Leaders(report.labels, lead, style, top)

    def cells(heading: str, columns: dict[str, Floats]) -> dict[str, list[str]]:
        named = {f"{name.title()} {heading}": leaders.listed(v) for name, v in columns.items()}
        return side_by_side(style, named)

    def part(share: float) -> str:
        return style.percent(ratio(share, lead.sum()))

    return Table(
        f"Each site's mean, and its part of the TVaR at {style.level(report.level)}",
        {
            "Site": leaders.names,
            **cells("mean", means),
            **cells("TVaR", shares),
            f"{finite[0].title()} share": list(map(part, leaders.listed(lead))),
        },
        "An event's recovery is split over its sites in proportion to their losses."
        + (
            f" Not listed: {counted(leaders.others, 'site')}, with a {finite[0]} share of "
            f"{part(leaders.rest(lead)) or 'n/a'}."
        )
        * (leaders.others > 0),
    )


def return_periods(report: Report, style: Full) -> Table:
    found, columns = report.return_periods, {}
    for kind in "OEP", "AEP":
        for side, curves in found.curves.items():
            if kind in curves:
                name = f"{side.title()} {kind}" if report.cover else kind
                point = point_type(report.sides[side].measures.total)
                columns[name] = list(map(point, curves[kind].values))
            if (side, kind) == ("gross", "OEP") and found.largest_events:
                columns["Observed OEP"] = list(map(point_type(report.total), found.observed_oep))
    cells = side_by_side(style, columns)
    if found.largest_events:
        cells["Observed OEP"] = [cell.replace("n/a", "") for cell in cells["Observed OEP"]]
    remarks = [
        f"The largest event of a {report.period} exceeds the OEP, and the total exceeds the AEP, "
        "at most once in the return period, on average.",
        f"The figures are good to {odds(max(ROUGH_RTOL, report.request.rtol))}."
        * (report.total.step is None and not report.request.full_curves),
        "An event's size is the number of sites that it hits." * (not report.in_money),
        "There is no ceded or net OEP, as an event's recovery depends on the events before it."
        * any("OEP" not in curves for curves in found.curves.values()),
    ]
    return Table(
        "The largest event (OEP) and the total (AEP) by return period",
        {f"Return period ({plural(report.period)})": list(map(exact, found.periods)), **cells},
        " ".join(filter(None, remarks)),
        _several_occurrences(report, "lowers the OEP"),
    )


def _several_occurrences(report: Report, consequence: str) -> str:
    if not (share := report.evidence and report.evidence.unconnected):
        return ""
    return (
        f"Of the events in the record, {max(share, 0.001):.1%} hit sites that the model does not "
        f"link. It takes such an event for several smaller ones, which {consequence}."
    )
