"""The programmes that a report was asked for, by name and in the source's own labels."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mpmrf._reinsurance.contracts import Layer
from mpmrf._reinsurance.programme import Programme, as_programme
from mpmrf._reinsurance.scope import SourcePlaces
from mpmrf._report.request import Request
from mpmrf._sources.source import Source


def read_programmes(request: Request, source: Source) -> dict[str, Programme]:
    if request.layers:
        return {"The layers": _of_layers(request, source)}
    programmes = {}
    for name, given in request.programme.items():
        programme = Programme.load(given) if isinstance(given, Path) else as_programme(given)
        try:
            if not programme.layers:
                raise ValueError("it has no layers")
            programmes[name] = _for(programme, source)
        except ValueError as error:
            raise ValueError(f"{given if isinstance(given, Path) else name}: {error}") from None
    return programmes


def _of_layers(request: Request, source: Source) -> Programme:
    layers = request.layers
    try:
        return _for(Programme(layers), source)
    except ValueError as error:
        cause = str(error)
    if "overlap" in cause and all(x.attachment == 0 and x.aggregate_deductible for x in layers):
        cause = cause.replace("an occurrence", "a period's sum")
    elif "overlap" in cause:
        cause += f" ({request.option('programme')}). A quota share or a stop-loss is the layer "
        cause += 'inf xs 0; beside a 30% quota share, write the others as "70% of ..."'
    raise ValueError(f"{request.option('layers')}: {cause}")


def _for(programme: Programme, source: Source) -> Programme:
    """A file's labels are text, where the source's may be numbers."""
    if all(layer.sites is None and layer.perils is None for layer in programme.layers):
        return programme
    known = {"sites": source._labels.all(), "perils": source._perils}
    by_text = {term: {str(label): label for label in labels} for term, labels in known.items()}

    def own(layer: Layer) -> Layer:
        scope: dict[str, Any] = {}
        for term, labels in by_text.items():
            if (given := getattr(layer, term)) is not None:
                found = [labels.get(label, label) for label in given]
                has_shares = isinstance(given, Mapping)
                scope[term] = dict(zip(found, given.values(), strict=True)) if has_shares else found
        layer = replace(layer, **scope)
        try:
            layer._core(SourcePlaces(source))
        except ValueError as error:
            raise ValueError(f"in {layer.name or 'a layer'}, {error}") from None
        return layer

    return Programme(*(list(map(own, stage)) for stage in programme.stages))
