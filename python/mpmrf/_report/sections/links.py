"""The TVaR's derivatives, and the links that matter most to it."""

from collections.abc import Hashable, Mapping
from typing import TypeAlias

import numpy as np

from mpmrf._base.display import largest
from mpmrf._report.blocks import Blocks, Keys
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, figures, names
from mpmrf._sources.model import MPMRF
from mpmrf._storage.labels import as_text
from mpmrf._totals.total import Sensitivities

_ByPart: TypeAlias = Mapping[Hashable, Sensitivities]

_ROUNDING = 1e-13  # A derivative below this part of the TVaR cannot be told from 0.


def links(subject: Subject) -> Blocks:
    by_level: dict[float, _ByPart] = {}
    if not subject.source._tables and subject.gross.has_shares:
        by_level = {level: subject.total._sensitivities_by_part(level) for level in subject.levels}
        yield from _most_sensitive(subject, by_level[subject.level])
    yield Keys(
        lambda: {
            "risk": [
                {"sensitivities": _keys(subject, by_level[level]) if by_level else None}
                for level in subject.levels
            ]
        }
    )


def _most_sensitive(subject: Subject, sensitivities: _ByPart) -> Blocks:
    top, found = subject.request.top, []
    noise = _ROUNDING * subject.gross.measures.tail_value_at_risk[subject.level]
    for name, model in subject.source._models.items():
        slopes = sensitivities[name].alpha
        if subject.is_fit_of_events:  # A link of 0 only holds its tree together, as any would.
            slopes = np.where(model.alpha > 0, slopes, 0)
        shown = [e for e in largest(np.abs(slopes), top) if abs(slopes[e]) > noise]
        for e, (u, v) in zip(shown, model.tree._edges_at(shown), strict=True):
            found.append((f"{u} - {v}", str(name), model.alpha[e], slopes[e]))
    if not found:
        return
    order = largest(np.abs([row[-1] for row in found]), top)
    ends, parts, alphas, derivatives = zip(*(found[i] for i in order), strict=True)
    tvar = subject.as_gross("TVaR")
    yield Table(
        "links",
        lambda style: (
            f"Links to which the {tvar} at {style.level(subject.level)} is most sensitive"
        ),
        {
            "Link": Column(ends, names),
            **({"Among events": Column(parts, names)} if len(sensitivities) > 1 else {}),
            "Correlation": Column(alphas, figures),
            "TVaR per unit of correlation": Column(derivatives),
        },
        "Events are sorted into classes, numbered from small to large, and each has its own links."
        if subject.is_fit_of_events and any("class " in name for name in parts)
        else "",
    )


def _keys(subject: Subject, sensitivities: _ByPart) -> dict[str, object]:
    mixing = next(iter(sensitivities.values())).mixing
    models = subject.source._models.items()
    each = {name: _of_model(model, sensitivities[name]) for name, model in models}
    if not subject.source._has_losses:
        return {**each[None], "mixing": mixing}
    return {"parts": [{"name": name, **own} for name, own in each.items()], "mixing": mixing}


def _of_model(model: MPMRF, sensitivities: Sensitivities) -> dict[str, object]:
    return {
        "lam": dict(zip(as_text(model.tree.vertices), sensitivities.lam.tolist(), strict=True)),
        "alpha": [
            {"edge": [str(u), str(v)], "derivative": value}
            for (u, v), value in zip(model.tree.edges, sensitivities.alpha.tolist(), strict=True)
        ],
    }
