"""What users pass to `MPMRF.total`, as a severity for all vertices or one for each."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from mpmrf._base.containers import keyed
from mpmrf._base.labels import Labels
from mpmrf._core import _native
from mpmrf._losses.laws import fixed_orders, in_order_of, is_distribution, labelled
from mpmrf._losses.severity import Severity, _restore

# Each may also be a SciPy distribution, which has no type to name.
Severities: TypeAlias = Severity | Iterable[Any] | Mapping[Any, Any] | Any
InOrder: TypeAlias = Severity | tuple[Severity, ...]

_ADVICE = (
    "give a SciPy distribution, or make one with Severity(pmf), Severity.from_distribution or "
    "Severity.from_sample"
)


def in_vertex_order(labels: Labels, given: Any) -> InOrder:
    """From one for all or for each, a sequence in vertex order, or a mapping or Series by label."""
    if is_distribution(given):
        return _whole(labels, _as_severity(given))
    if pair := keyed(given):
        each = [pair[1][place] for place in labels.permutation(pair[0], "severity")]
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes | set | frozenset):
        each = list(given)
    else:
        raise TypeError(f"severity is a {type(given).__name__}, not a Severity; {_ADVICE}")

    if all(isinstance(own, Severity) and not own._shape for own in each):
        _check_length(labels, len(each))
        return tuple(each)
    made: dict[int, Severity] = {}
    for v, own in enumerate(each[: len(labels)]):
        if id(own) in made:
            continue
        name = f"the severity of vertex {labels.at(v)!r}"
        if not is_distribution(own):
            raise TypeError(f"{name} is a {type(own).__name__}, not a Severity; {_ADVICE}")
        made[id(own)] = _as_severity(own)
        if made[id(own)]._shape:
            raise ValueError(f"{name} is an array of them; pass that alone, or one for each vertex")
    _check_length(labels, len(each))
    return tuple(made[id(own)] for own in each)


def core_of(severities: InOrder | None) -> _native.Severity:
    if isinstance(severities, Severity):
        return severities._core
    return _native.Severity.joined([each._core for each in severities or ()])


def _as_severity(given: Any) -> Severity:
    return given if isinstance(given, Severity) else Severity.from_distribution(given)


def _whole(labels: Labels, severity: Severity) -> Severity:
    if not severity._shape:
        return severity
    source, *arguments = severity._recipe
    if any(tuple(keys) != labels.all() for keys in fixed_orders(arguments[0])):
        raise ValueError(
            "a parameter of the distribution has labels that are not the vertices in their order, "
            "and a new-style law goes by position; put it in vertex order"
        )
    if (keys := labelled(*arguments)) and tuple(keys[0]) != labels.all():
        return _restore(source, *in_order_of(labels, *arguments))
    _check_length(labels, severity._shape[0])
    return severity


def _check_length(labels: Labels, count: int) -> None:
    if count != len(labels):
        raise ValueError(f"severity has {count} values; it needs {len(labels)}, one per vertex")
