"""The sites and perils that a layer covers, from labels to the core's indices."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mpmrf._base.arrays import as_number
from mpmrf._base.containers import keyed
from mpmrf._base.labels import Label, plain

if TYPE_CHECKING:
    from mpmrf._base.labels import Labels
    from mpmrf._sources.source import Source

_LISTED = 8  # The most labels that a message names.


class SiteShares(Mapping[Label, float]):
    """A mapping that cannot change, so that a layer can be hashed."""

    def __init__(self, shares: dict[Label, float]) -> None:
        self._shares = shares

    def __getitem__(self, site: Label) -> float:
        return self._shares[site]

    def __iter__(self) -> Iterator[Label]:
        return iter(self._shares)

    def __len__(self) -> int:
        return len(self._shares)

    def __hash__(self) -> int:
        return hash(frozenset(self._shares.items()))

    def __repr__(self) -> str:
        return repr(self._shares)


def as_labels(given: Any, kind: str) -> tuple[Label, ...]:
    """A list of labels, or one alone."""
    if isinstance(given, Mapping):
        raise TypeError(f"{kind}s is a mapping; list them, and give each share a layer of its own")
    alone = isinstance(given, str | bytes) or not isinstance(given, Iterable)
    labels = [plain(label) for label in ([given] if alone else given)]
    if any(isinstance(label, bool | np.bool_) for label in labels):
        raise TypeError(f"{kind}s are True and False; give their labels, not a mask")
    return tuple(dict.fromkeys(labels))


def as_sites(given: Any) -> tuple[Label, ...] | SiteShares:
    if (pairs := keyed(given)) is None:
        return as_labels(given, "site")
    shares: dict[Label, float] = {}
    for site, value in zip(map(plain, pairs[0]), pairs[1], strict=True):
        if site in shares:
            raise ValueError(f"site {site!r} is repeated; each can have only one share")
        shares[site] = share = as_number(value, name := f"the share of site {site!r}")
        if not 0 <= share <= 1:
            raise ValueError(f"{name} is {share}; it must be between 0 and 1")
    return SiteShares(shares)


class Places:
    """Numbers the labels as they come, for the checks that need no source."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}

    def site(self, label: Label) -> int:
        return self._numbers.setdefault(label, len(self._numbers))

    def perils(self, label: Label) -> list[int]:
        return [self.site(label)]

    def shares(self, sites: Iterable[Label]) -> list[tuple[int, float]]:
        shares = sites if isinstance(sites, Mapping) else dict.fromkeys(sites, 1.0)
        return sorted((self.site(label), share) for label, share in shares.items())


class SourcePlaces(Places):
    """A file's labels are text, so text that is no label names the one that is written like it."""

    def __init__(self, source: Source) -> None:
        self._sites: Labels = source._labels
        self._perils = source._perils

    @cached_property
    def _sites_by_text(self) -> dict[str, int]:
        return {str(label): i for i, label in enumerate(self._sites.all())}

    def site(self, label: Label) -> int:
        try:
            return self._sites.index(label)
        except ValueError:
            if label not in self._sites_by_text:
                raise _unknown("site", label, self._sites.all()) from None
            return self._sites_by_text[label]

    def perils(self, label: Label) -> list[int]:
        named = {i: each for i, each in enumerate(self._perils) if each is not None}
        same = [i for i, each in named.items() if each == label]
        if found := same or [i for i, each in named.items() if str(each) == label]:
            return found
        raise _unknown("peril", label, named.values())


def _unknown(kind: str, label: Label, labels: Iterable[Label]) -> ValueError:
    known = list(dict.fromkeys(labels))
    some = ", ".join(map(repr, known[:_LISTED])) + " and others" * (len(known) > _LISTED)
    rule = f"the {kind}s are {some}" if known else f"this source has no named {kind}s"
    return ValueError(f"unknown {kind} {label!r}; {rule}")
