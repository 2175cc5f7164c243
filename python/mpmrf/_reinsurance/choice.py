"""Choosing among programmes, and among quoted layers."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mpmrf._base.arrays import as_number
from mpmrf._base.errors import LimitError
from mpmrf._base.frames import labelled_frame, pandas_for
from mpmrf._base.text import listed
from mpmrf._reinsurance.outcome import LEVEL, RTOL, Plan
from mpmrf._reinsurance.programme import Programme, Stage, as_layers, as_programme
from mpmrf._reinsurance.scope import SourcePlaces

if TYPE_CHECKING:
    from mpmrf._core.sampling import Seed
    from mpmrf._totals.total import Total


def compare(
    total: Total,
    programmes: Mapping[Any, Programme | Stage],
    level: float = LEVEL,
    *,
    rtol: float = RTOL,
    size: int | None = None,
    rng: Seed = 0,
) -> Any:
    """A pandas DataFrame by name, of what each programme costs on the same periods.

    It has ``mean_cost``, the cost's ``value_at_risk`` and ``tail_value_at_risk``, and
    ``capital_saved``, which is the gross TVaR less that of the cost. The standard errors of the
    first three follow, as ``mean_cost_error`` and so on. Periods are drawn until each TVaR is
    within `rtol`; the other arguments are as in `reinsure`.
    """
    pandas_for("compare")
    rows = comparison(Plan.checked(total, level, rtol, size, rng), programmes)
    return labelled_frame("compare", list(rows.values()), rows.keys(), "name")


def comparison(
    plan: Plan, programmes: Mapping[Any, Programme | Stage]
) -> dict[Hashable, dict[str, float]]:
    if not isinstance(programmes, Mapping):
        kind = type(programmes).__name__
        raise TypeError(f"programmes must map each name to its Programme, and is a {kind}")
    if not programmes:
        raise ValueError("there are no programmes to compare")
    cores = [as_programme(each)._core(plan.total._model) for each in programmes.values()]
    rows = plan.core().compare(cores)
    for row in rows:
        errors = row.pop("standard_error")
        row["mean_cost_error"] = errors.pop("mean")
        row.update({f"{name}_error": error for name, error in errors.items()})
    return dict(zip(programmes, rows, strict=True))


def best_cover(
    total: Total,
    quotes: Stage,
    *,
    budget: float,
    level: float = LEVEL,
    rtol: float = RTOL,
    size: int | None = None,
    rng: Seed = 0,
) -> Programme:
    """The programme of one stage that has the least TVaR of the cost, for a budget.

    It takes a part of each quoted layer, which scales its `share` and its `premium`, and leaves
    out those of which it takes nothing. The first premiums add up to at most `budget`. Quotes may
    overlap, and the parts taken then cover no more than the whole. The other arguments are as in
    `reinsure`. The choice suits the periods that it was made on, so judge it with another seed.

    Quotes on other sites or perils, or per site beside others that are not, may take more than all
    of a loss together. If the best parts would, it raises `ValueError`.
    """
    layers, places = as_layers(quotes), SourcePlaces(total._model)
    if free := [layer for layer in layers if layer.premium == 0]:
        raise ValueError(f"the quote {free[0]!r} has no premium; each quote needs its price")
    plan = Plan.checked(total, level, rtol, size, rng)
    parts = plan.core().best_cover([x._core(places) for x in layers], as_number(budget, "budget"))
    programme = Programme(
        replace(layer, share=part * layer.share, premium=part * layer.premium)
        for layer, part in zip(layers, parts.tolist(), strict=True)
        if part > 0
    )
    if len({(layer.sites, layer.perils, layer.per_site) for layer in programme.layers}) > 1:
        _check_together(plan, programme)
    return programme


def _check_together(plan: Plan, programme: Programme) -> None:
    """Only periods can show whether layers on different bases take more than all of a loss."""
    try:
        plan.outcome(programme)
    except LimitError:
        raise
    except ValueError:
        raise ValueError(
            f"the best parts of the quotes {listed(programme._names())} would together take more "
            "than all of a site's loss in some occurrences. best_cover chooses within one stage; "
            "give it the quotes of one basis, or use compare on programmes with several stages"
        ) from None
