"""Parts of a book: the total of some sites or perils, and the capital of each group."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mpmrf._base.arrays import Floats, as_number
from mpmrf._base.containers import keyed
from mpmrf._base.frames import labelled_frame
from mpmrf._base.labels import Label, is_missing, plain
from mpmrf._base.text import listed
from mpmrf._core import _native
from mpmrf._reinsurance.scope import as_labels

if TYPE_CHECKING:
    from mpmrf._totals.total import Total


class Allocation(NamedTuple):
    """The arrays follow `groups`, which are of a `kind`: "site", "peril" or "group"."""

    kind: str
    groups: Sequence[Label]
    mean: Floats
    contribution: Floats
    stand_alone: Floats
    marginal: Floats

    def to_frame(self) -> Any:
        with np.errstate(invalid="ignore"):  # The TVaR may be 0, or infinite.
            share = self.contribution / self.contribution.sum()
        columns = {"mean": self.mean, "contribution": self.contribution, "share": share}
        columns |= {"stand_alone": self.stand_alone, "marginal": self.marginal}
        return labelled_frame("allocation", columns, self.groups, self.kind)


def part_of(total: Total, sites: Any, perils: Any) -> Total:
    source, sites, perils = total._model, weights(sites, "site"), weights(perils, "peril")
    by_site = np.zeros(0 if sites is None else len(source._labels))
    if sites:
        by_site[source._labels.indices(sites)] = list(sites.values())
    of_perils = np.array([] if perils is None else by_peril(source._perils, perils, 0.0))
    kind = type(total)
    recipe = partial(kind.of, perils=perils), (total, sites)
    part = kind._with_own_losses(source, _native.part_of(total._core, by_site, of_perils), recipe)
    if {*by_site.tolist(), *of_perils.tolist()} <= {0, 1}:  # A count is then still a count.
        part._severity = total._severity
    return part


def allocate(total: Total, level: float, by: Any) -> Allocation:
    owners: Sequence[Label]
    if by is None or (isinstance(by, str) and by == "site"):
        kind, owners = "site", total._labels.all()
    elif isinstance(by, str) and by == "peril":
        kind, owners = by, total._model._perils
    elif (labelled := keyed(by)) is not None:
        kind, owners = "group", groups_of(total._labels.all(), zip(*labelled, strict=True))
    else:
        error = ValueError if isinstance(by, str) else TypeError
        raise error(f'by is {by!r}; it must be "site", "peril" or a mapping from site to group')
    places: dict[Label, int] = {}
    groups = np.array([places.setdefault(owner, len(places)) for owner in owners], np.int32)
    found = _native.allocation(total._core, as_number(level, "level"), kind == "peril", groups)
    return Allocation(kind, list(places), *found)


def groups_of(sites: Sequence[Label], pairs: Iterable[tuple[Label, Label]]) -> list[Label]:
    """Each site's group. A table of regions may well list sites that this book does not have."""
    groups: dict[Label, Label] = {}
    for site, group in pairs:
        if not is_missing(group) and groups.setdefault(site, plain(group)) != group:
            raise ValueError(f"site {site!r} is in the groups {groups[site]!r} and {group!r}")
    if missing := [site for site in sites if site not in groups]:
        others = f", nor have {len(missing) - 1:,} more" if missing[1:] else ""
        raise ValueError(f"site {missing[0]!r} has no group{others}; every site needs one")
    return [groups[site] for site in sites]


def weights(chosen: Any, name: str) -> dict[Label, float] | None:
    """From one label, several, or a mapping from each to its weight. None stands for all."""
    if chosen is None:
        return None
    if (labelled := keyed(chosen)) is None:
        return dict.fromkeys(as_labels(chosen, name), 1.0)
    found: dict[Label, float] = {}
    for label, value in zip(*labelled, strict=True):
        weight = as_number(value, f"the value for {name} {label!r}")
        if not 0 <= weight < np.inf:
            raise ValueError(f"{name} {label!r} has {value}; it must be finite and at least 0")
        if found.setdefault(plain(label), weight) != weight:
            raise ValueError(f"{name} {label!r} is given twice, as {found[label]} and {weight}")
    return found


def by_peril(perils: Sequence[Hashable], given: Mapping[Label, Any], rest: Any) -> list[Any]:
    """A value for each of a source's perils. Those that are not given have the value `rest`."""
    for peril in given:
        if peril not in perils:
            known = listed([repr(each) for each in dict.fromkeys(perils) if each is not None])
            advice = f"the perils are {known}" if known else "this source has no named perils"
            raise ValueError(f"unknown peril {peril!r}; {advice}")
    return [given.get(peril, rest) for peril in perils]
