"""A severity as plain data for a portfolio file, and back. No record names code to run."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from mpmrf._losses.severity import Severity
from mpmrf._storage.model_file import list_at, shown

Record = dict[str, Any]

_TERMS = "step", "deductible", "limit", "method"
_KEYS = {
    "pmf": {"step"},
    "losses": {*_TERMS, "weights", "tail_above"},
    "distribution": {*_TERMS, "parameters"},
}
_ADVICE = "use a distribution of scipy.stats, a sample or a pmf, or pickle the portfolio"


def to_records(severity: Severity | Sequence[Severity]) -> Record | list[Record | int]:
    """In a list, a severity that stood before is the place where it first did."""
    if isinstance(severity, Severity):
        return _record(severity)
    firsts: dict[int, int] = {}
    return [
        _record(each) if (first := firsts.setdefault(id(each), v)) == v else first
        for v, each in enumerate(severity)
    ]


def from_records(records: object) -> Severity | list[Severity]:
    if not isinstance(records, list):
        return _severity(records)
    severities: list[Severity] = []
    for v, record in enumerate(records):
        try:
            is_earlier = type(record) is int and 0 <= record < v
            severities.append(severities[record] if is_earlier else _severity(record))
        except ValueError as error:
            raise ValueError(f'"severity"[{v}]: {error}') from None
    return severities


def identity(severity: Severity) -> Hashable:
    """Equal for severities that were made alike. A user's own distribution equals only itself."""
    try:
        return _frozen(_record(severity))
    except TypeError:
        made = severity._arguments()
        return id(made.pop("dist")), _frozen(made)


def _frozen(value: Any) -> Hashable:
    if isinstance(value, dict):
        return tuple((key, _frozen(item)) for key, item in sorted(value.items()))
    if isinstance(value, np.ndarray):
        return (value.astype(np.float64) + 0).tobytes()  # No -0.
    return value if isinstance(value, Hashable) else repr(value)


def _record(severity: Severity) -> Record:
    """Without what has its default. JSON has no infinity, so in a list of limits that is None."""
    made = severity._arguments()
    defaults = {"deductible": 0, "limit": math.inf, "method": "mean"}
    record = _distribution_record(made.pop("dist")) if "dist" in made else {}
    for key, value in made.items():
        if isinstance(value, np.ndarray):
            record[key] = [None if x == math.inf else x for x in value] if key == "limit" else value
        elif value is not None and value != defaults.get(key):
            record[key] = value
    return record


def _severity(record: object) -> Severity:
    kinds = [kind for kind in _KEYS if isinstance(record, dict) and kind in record]
    if not isinstance(record, dict) or len(kinds) != 1:
        raise ValueError(
            f'a severity is {shown(record)}; it must have one of "pmf", "losses" and "distribution"'
        )
    [kind] = kinds
    for key in record.keys() - _KEYS[kind] - {kind}:
        raise ValueError(f'a severity with "{kind}" cannot have {shown(key)}')
    options = {key: value for key, value in record.items() if key not in (kind, "parameters")}
    if isinstance(options.get("limit"), list):
        options["limit"] = [math.inf if each is None else each for each in options["limit"]]
    try:
        if kind == "distribution":
            return Severity.from_distribution(_distribution(record), **options)
        values = list_at(record, kind, (float, int), "a number")
        return (Severity if kind == "pmf" else Severity.from_sample)(values, **options)
    except TypeError as error:
        raise ValueError(str(error)) from None


def _family(name: object) -> Any:
    """One of SciPy's own distributions, or None. Nothing else in its namespace is handed out."""
    try:
        from scipy import stats
    except ImportError:
        raise ValueError("a severity is a distribution of SciPy, which is not installed") from None
    family = vars(stats).get(name) if isinstance(name, str) else None
    if isinstance(family, stats.rv_continuous | stats.rv_discrete):
        return family
    new_bases = {"ContinuousDistribution", "DiscreteDistribution"}
    is_new = isinstance(family, type) and new_bases & {base.__name__ for base in family.__mro__}
    return family if is_new else None


def _distribution_record(dist: Any) -> Record:
    family: Any = getattr(dist, "dist", dist)
    name = getattr(family, "name", type(dist).__name__.removeprefix("Standard"))
    own: Any = _family(name) if type(family).__module__.startswith("scipy.") else None
    if own in type(dist).__mro__:
        parameters = {key: getattr(dist, key) for key in dist._original_parameters}
    elif type(own) is type(family) and (own.a, own.b) == (family.a, family.b):
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        parameters = dict(zip(names, getattr(dist, "args", ()), strict=False))
        parameters |= getattr(dist, "kwds", {})
    else:
        raise TypeError(
            f"a severity's distribution, {type(family).__name__}, cannot be saved without its "
            f"code; {_ADVICE}"
        )
    values = {key: np.asarray(value, np.float64) for key, value in parameters.items()}
    return {"distribution": name, "parameters": {k: _plain(v) for k, v in values.items()}}


def _plain(values: Any) -> Any:
    """JSON has no infinity, so that is text."""
    return values.tolist() if np.isfinite(values).all() else values.astype(str).tolist()


def _distribution(record: Record) -> Any:
    name, parameters = record["distribution"], record.get("parameters", {})
    if (family := _family(name)) is None:
        raise ValueError(f'"distribution" is {shown(name)}, which is none of scipy.stats')
    try:
        return family(**{key: np.asarray(v, np.float64)[()] for key, v in parameters.items()})
    except (AttributeError, TypeError, ValueError, OverflowError):
        raise ValueError(f'"parameters" is {shown(parameters)}, which {name} cannot take') from None
