"""A report's tables on the sites and the links that matter most to the highest TVaR."""

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.text import counted
from mpmrf._report.data import Report, parts
from mpmrf._report.table import Table
from mpmrf._report.wording import Full, Rounded, amount, ratio

_ROUNDING = 1e-13  # A derivative below this part of the TVaR cannot be told from 0.


class Leaders:
    """The rows of a table by site: those with the largest values, and one for all the others."""

    def __init__(self, labels: list[str], values: Floats, style: Full, top: int) -> None:
        self._shown = largest(values, top)
        self.others = len(labels) - len(self._shown)
        # Rounded like their far larger sum, the listed sites would keep no digits.
        self._rest_as_row = self.others > 0 and not isinstance(style, Rounded)
        self.names = [labels[v] for v in self._shown]
        self.names += [f"({counted(self.others, 'other')})"] * self._rest_as_row

    def rest(self, values: Floats) -> float:
        return float(np.delete(values, self._shown).sum())

    def listed(self, values: Floats) -> list[float]:
        return [*values[self._shown].tolist(), *[self.rest(values)] * self._rest_as_row]


def sites(report: Report, style: Full, top: int) -> Table | None:
    place = report.highest
    if report.sensitivities[place] is None:
        return None
    leaders = Leaders(report.labels, report.contributions[place], style, top)
    listed, rest, others = leaders.listed, leaders.rest, leaders.others
    shares, tvar = report.contributions[place], report.model.tail_value_at_risk[place]
    columns = {
        "Site": leaders.names,
        "Mean count": style.amounts(listed(report.mean_counts)),
    }
    if report.in_money:
        columns["Mean loss"] = style.amounts(listed(report.mean_contributions))
    columns["Contribution"] = style.amounts(listed(shares))
    columns["Share"] = [style.percent(ratio(share, tvar)) for share in listed(shares)]
    return Table(
        f"Largest contributions to the {report.gross}TVaR at {style.level(report.level)}",
        columns,
        f"Not listed: {counted(others, 'site')}, with a mean of "
        f"{amount(rest(report.mean_contributions))} and a contribution of {amount(rest(shares))} "
        f"({style.percent(ratio(rest(shares), tvar)) or 'n/a'})."
        if others
        else "",
    )


def links(report: Report, style: Full, top: int) -> Table | None:
    if (sensitivities := report.sensitivities[report.highest]) is None:
        return None
    noise, found = _ROUNDING * report.model.tail_value_at_risk[report.highest], []
    fitted_to_events = report.evidence is not None and None not in sensitivities
    for name, model in parts(report.total.model).items():
        slopes = sensitivities[name].alpha
        if fitted_to_events:  # Such a link only holds its tree together, and any other would do.
            slopes = np.where(model.alpha > 0, slopes, 0)
        shown = [e for e in largest(np.abs(slopes), top) if abs(slopes[e]) > noise]
        for e, (u, v) in zip(shown, model.tree._edges_at(shown), strict=True):
            found.append((f"{u} - {v}", str(name), model.alpha[e], slopes[e]))
    if not found:
        return None
    order = largest(np.abs([row[-1] for row in found]), top)
    names, part_names, alphas, derivatives = zip(*(found[i] for i in order), strict=True)
    return Table(
        f"Links to which the {report.gross}TVaR at {style.level(report.level)} is most sensitive",
        {
            "Link": list(names),
            **({"Among events": list(part_names)} if len(sensitivities) > 1 else {}),
            "Correlation": style.amounts(alphas),
            "TVaR per unit of correlation": style.amounts(derivatives),
        },
        "Events are sorted into classes, numbered from small to large, and each has its own links."
        * (fitted_to_events and any("class " in name for name in part_names)),
    )


def largest(values: Floats, count: int) -> list[int]:
    """Where the largest values are. Those that differ only by rounding keep their order."""
    with np.errstate(over="ignore"):
        places: list[int] = np.argsort(-values.astype(np.float32), kind="stable")[:count].tolist()
    return places
