"""The loss that one event causes."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, final, get_args

import numpy as np

from mpmrf._arrays import FloatOrArray, Floats, as_floats, as_number, as_numbers, at_points, copied
from mpmrf._core import _native
from mpmrf._errors import StepWarning
from mpmrf._labels import Labels
from mpmrf._survival import Survival

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Method: TypeAlias = Literal["mean", "round", "down", "up"]
_METHODS = get_args(Method)  # In the order of C++'s Discretisation.


@final
class Severity:
    """One event's loss, on the lattice ``0, step, 2 step, ...``. Immutable.

    Parameters
    ----------
    pmf
        The probability of each lattice point. It must add up to 1, but for rounding.
    step
        The distance between two points, in money.

    Examples
    --------
    >>> Severity([0, 0.5, 0.5], step=1000).mean()
    1500.0
    """

    __module__ = "mpmrf"
    __slots__ = ("_core", "_recipe")

    _core: _native.Severity
    _recipe: tuple[Any, ...]  # The arguments of `_restore`.

    def __init__(self, pmf: ArrayLike, step: float = 1.0) -> None:
        given = as_numbers(pmf, "pmf")
        values = _flat(given, "pmf")
        # Single precision cannot add up to 1 as closely as the core requires.
        if given.dtype == np.float32 and abs(values.sum() - 1) <= 4 * np.finfo(np.float32).eps:
            values /= values.sum()
        self._build("from_pmf", values, as_number(step, "step"))

    @classmethod
    def from_distribution(
        cls,
        dist: Any,
        step: float,
        *,
        deductible: float = 0,
        limit: float | None = None,
        method: Method = "mean",
    ) -> Severity:
        """The loss ``min(max(X - deductible, 0), limit)`` of a SciPy distribution X.

        Without a limit the whole tail counts, however heavy. A step far too coarse for X raises a
        `StepWarning`, and one too fine for memory a `LimitError`.

        Parameters
        ----------
        dist
            Anything whose ``sf`` or ``ccdf`` takes an array, such as ``scipy.stats.lognorm(1)``.
        method
            Where a loss between two lattice points goes: to both, so as to keep the ``"mean"``; to
            the nearer (``"round"``); ``"down"``; or ``"up"``.
        """
        survival = Survival(dist)
        step, deductible, limit, index = _terms(step, deductible, limit, method)
        if (room := survival.end - deductible) > 0:
            limit = min(limit, room + step)
        return _restore("from_distribution", survival, step, deductible, limit, index)._checked()

    @classmethod
    def from_sample(
        cls,
        losses: ArrayLike,
        step: float,
        *,
        deductible: float = 0,
        limit: float | None = None,
        method: Method = "mean",
    ) -> Severity:
        """The empirical law of observed losses, with the options of `from_distribution`."""
        terms = _terms(step, deductible, limit, method)
        return _restore("from_sample", _flat(losses, "losses"), *terms)._checked()

    @property
    def step(self) -> float:
        """The distance between two lattice points."""
        return self._core.step()

    def mean(self) -> float:
        """The mean on the lattice; infinite if the tail is too heavy to have one."""
        return self._core.mean()

    def var(self) -> float:
        """The variance on the lattice, which may be infinite."""
        return self._core.var()

    def pmf(self, x: ArrayLike) -> FloatOrArray:
        """P(loss = x)."""
        return at_points(self._core.pmf, x, "x")

    def sf(self, x: ArrayLike) -> FloatOrArray:
        """P(loss > x)."""
        return at_points(self._core.sf, x, "x")

    def _build(self, source: str, *arguments: Any) -> None:
        self._core = getattr(_native.Severity, source)(*arguments)
        self._recipe = (source, *arguments)

    def _checked(self) -> Severity:
        if finer := self._core.suggested_step():
            message = (
                f"a step of {self.step:g} is too coarse: most losses are smaller than one step, so "
                f"the lattice distorts them; try a step of {finer:g}"
            )
            warnings.warn(message, StepWarning, stacklevel=3)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, self._recipe

    def __repr__(self) -> str:
        return f"<Severity with step {self.step:g} and mean {self.mean():.6g}>"


Severities: TypeAlias = Severity | Iterable[Severity] | Mapping[Any, Severity]


def in_vertex_order(labels: Labels, given: Any) -> Severity | tuple[Severity, ...]:
    """From one for all, a sequence in vertex order, or a mapping or pandas Series by label."""
    if isinstance(given, Severity):
        return given
    advice = "make one with Severity(pmf), Severity.from_distribution or Severity.from_sample"
    if hasattr(given, "items"):
        keys, values = [key for key, _ in given.items()], [value for _, value in given.items()]
        severities = tuple(values[place] for place in labels.permutation(keys, "severity"))
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes | set | frozenset):
        severities = tuple(given)
    else:
        raise TypeError(f"severity is a {type(given).__name__}, not a Severity; {advice}")
    for v, severity in enumerate(severities[: len(labels)]):
        if not isinstance(severity, Severity):
            kind = type(severity).__name__
            raise TypeError(
                f"the severity of vertex {labels.at(v)!r} is a {kind}, not a Severity; {advice}"
            )
    if len(severities) != len(labels):
        raise ValueError(
            f"severity has {len(severities)} values; it needs {len(labels)}, one per vertex"
        )
    return severities


def _restore(source: str, *arguments: Any) -> Severity:
    severity = Severity.__new__(Severity)
    severity._build(source, *arguments)
    return severity


def _flat(values: Any, name: str) -> Floats:
    array = as_floats(values, name)
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}; it must have one dimension")
    return copied(array, np.float64)


def _terms(step: Any, deductible: Any, limit: Any, method: Any) -> tuple[float, float, float, int]:
    if not isinstance(method, str) or method not in _METHODS:
        raise ValueError(
            f"method is {method!r}; it must be one of {', '.join(map(repr, _METHODS))}"
        )
    return (
        as_number(step, "step"),
        as_number(deductible, "deductible"),
        math.inf if limit is None else as_number(limit, "limit"),
        _METHODS.index(method),
    )
