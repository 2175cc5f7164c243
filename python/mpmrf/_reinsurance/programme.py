"""A whole programme of reinsurance: layers in stages."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import chain, count
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias, final

from mpmrf._base.errors import gathered, tell
from mpmrf._core import _native
from mpmrf._reinsurance.contracts import Layer
from mpmrf._reinsurance.scope import Places, SourcePlaces

if TYPE_CHECKING:
    from mpmrf._sources.source import Source

Stage: TypeAlias = Layer | Iterable[Layer]


@final
class Programme:
    """Stages of reinsurance. A stage is a layer, or a list of layers that see the same losses.

    Each stage works on what those before it leave, event by event and site by site. A period's
    events use up an aggregate term in the order in which they come.

    Examples
    --------
    >>> Programme(Layer(float("inf"), share=0.2), [Layer(10, 10), Layer(20, 20)])
    Programme(Layer(inf, share=0.2), [Layer(10.0, attachment=10.0), Layer(20.0, attachment=20.0)])
    """

    __module__ = "mpmrf"
    __slots__ = ("_stages",)

    def __init__(self, *stages: Stage) -> None:
        self._stages = tuple(filter(None, map(as_layers, stages)))
        names = Counter(layer.name for layer in self.layers if layer.name is not None)
        if twice := [name for name, times in names.items() if times > 1]:
            raise ValueError(f"two layers are named {twice[0]!r}; each needs a name of its own")
        self._core()  # It refuses overlaps.

    @classmethod
    def load(
        cls,
        path: Any,
        *,
        encoding: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
        sheet: str | None = None,
    ) -> Programme:
        """From a table, or a data frame, with a row for each layer.

        Its column ``terms`` has text such as ``5m xs 5m, 1 reinstatement at 100%``. It may also
        have ``stage``, ``name``, ``premium``, ``commission``, ``sites`` and ``perils``. The
        keywords are as in `mpmrf.load`.
        """
        # These imports are too slow for those who never read a file.
        from mpmrf._files.grid import Dialect
        from mpmrf._reinsurance.programme_table import read_stages

        with gathered() as found:
            stages = read_stages(path, Dialect(encoding, delimiter, decimal, sheet))
        tell(*found)
        try:
            return cls(*stages)
        except ValueError as error:
            where = f"{path}: " if isinstance(path, str | PathLike) else ""
            raise ValueError(f"{where}{error}") from None

    @property
    def stages(self) -> tuple[tuple[Layer, ...], ...]:
        """The layers of each stage."""
        return self._stages

    @property
    def layers(self) -> tuple[Layer, ...]:
        """All layers, stage by stage."""
        return tuple(layer for stage in self._stages for layer in stage)

    def _names(self) -> list[str]:
        """Each layer's name, or else its terms, with a number where those repeat."""
        from mpmrf._reinsurance.terms import terms

        taken = {layer.name for layer in self.layers}
        names = []
        for layer in self.layers:
            name = layer.name
            if name is None:
                numbered = (f"{terms(layer)} ({number})" for number in count(2))
                name = next(x for x in chain([terms(layer)], numbered) if x not in taken)
            taken.add(name)
            names.append(name)
        return names

    def _core(self, source: Source | None = None) -> _native.Programme:
        places = Places() if source is None else SourcePlaces(source)
        return _native.Programme([[x._core(places) for x in stage] for stage in self._stages])

    def __eq__(self, other: object) -> bool:
        return self._stages == other._stages if isinstance(other, Programme) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._stages)

    def __reduce__(self) -> tuple[Any, ...]:
        return Programme, self._stages

    def __repr__(self) -> str:
        stages = (stage[0] if len(stage) == 1 else list(stage) for stage in self._stages)
        return f"Programme({', '.join(map(repr, stages))})"


def as_layers(stage: Stage) -> tuple[Layer, ...]:
    layers: tuple[Any, ...] = (stage,)
    if isinstance(stage, Iterable) and not isinstance(stage, str):
        layers = tuple(stage)
    for each in layers:
        if not isinstance(each, Layer):
            raise TypeError(f"expected a Layer or a list of layers, and found {each!r}")
    return layers


def as_programme(given: Programme | Stage) -> Programme:
    """A layer or a list of layers is a programme of one stage."""
    return given if isinstance(given, Programme) else Programme(given)
