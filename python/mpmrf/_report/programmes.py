"""The programmes that a report was asked for, by name."""

from pathlib import Path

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
    """An unknown site or peril is refused before the work begins."""
    places = SourcePlaces(source)
    for layer in programme.layers:
        try:
            layer._core(places)
        except ValueError as error:
            raise ValueError(f"in {layer.name or 'a layer'}, {error}") from None
    return programme
