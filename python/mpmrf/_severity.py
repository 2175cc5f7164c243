"""The loss that one event causes."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, final, get_args

import numpy as np

from mpmrf._arrays import FloatOrArray, Floats, as_floats, as_number, as_numbers, at_points, copied
from mpmrf._core import _native
from mpmrf._errors import StepWarning, TailWarning
from mpmrf._labels import Labels, keyed
from mpmrf._survival import Survival

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Method: TypeAlias = Literal["mean", "round", "down", "up"]
_METHODS = get_args(Method)  # In the order of C++'s Discretisation.


class ParetoTail(NamedTuple):
    """A generalised Pareto law for the claims above `threshold`, which have that `probability`."""

    threshold: float
    shape: float
    scale: float
    probability: float


ParetoTail.__module__ = "mpmrf"


@final
class Severity:
    """One event's loss, on the lattice ``0, step, 2 step, ...``. Immutable.

    Parameters
    ----------
    pmf
        The probability of each lattice point. It must add up to 1, but for rounding. The keys
        of a mapping, or the index of a Series unless it is 0, 1, 2, ..., are amounts of money.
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

    def __init__(self, pmf: ArrayLike | Mapping[Any, float], step: float = 1.0) -> None:
        step = as_number(step, "step")
        amounts, probabilities = _by_amount(pmf, step)
        given = as_numbers(probabilities, "pmf")
        values = _flat(given, "pmf")
        # Single precision cannot add up to 1 as closely as the core requires.
        if given.dtype == np.float32 and abs(values.sum() - 1) <= 4 * np.finfo(np.float32).eps:
            values /= values.sum()
        self._build("from_pmf", values, step)
        if amounts is not None:  # The probabilities and the step have now been checked.
            self._build("from_sample", amounts, *_terms(step, 0, None, "round"), values)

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
        weights: ArrayLike | None = None,
        tail_above: float | None = None,
    ) -> Severity:
        """The empirical law of observed losses, with the options of `from_distribution`.

        Parameters
        ----------
        weights
            How much each loss counts, on any scale: its rate, say, or how often it was seen.
        tail_above
            The losses above this give way to a generalised Pareto tail, fitted to them by maximum
            likelihood, so that a loss can exceed the largest seen. See `tail`.
        """
        terms = _terms(step, deductible, limit, method)
        values = _flat(losses, "losses")
        shares = None if weights is None else _weights(weights, losses, len(values))
        threshold = None if tail_above is None else as_number(tail_above, "tail_above")
        return _restore("from_sample", values, *terms, shares, threshold)._checked()

    @property
    def step(self) -> float:
        """The distance between two lattice points."""
        return self._core.step()

    @property
    def tail(self) -> ParetoTail | None:
        """What `from_sample` fitted for ``tail_above``, to the claims before any terms."""
        fitted = self._core.tail()
        return None if fitted is None else ParetoTail(*fitted)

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
        if known := self._core.guessed_above():
            message = (
                f"the distribution's survival function gives out beyond {known:.3g}, so its tail "
                "is a guess from there, and the mean, the variance or a TVaR may be wrong; give "
                "it an sf that is not 1 - cdf, or a pdf, or set a limit"
            )
            warnings.warn(message, TailWarning, stacklevel=3)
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
    if labelled := keyed(given):
        keys, values = labelled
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


def _by_amount(pmf: Any, step: float) -> tuple[Floats | None, Any]:
    """The amounts that label the probabilities, unless those go by position; and the latter."""
    if hasattr(pmf, "columns") or (labelled := keyed(pmf)) is None:
        return None, pmf
    keys, values = labelled
    if isinstance(pmf, Mapping):
        pmf = values
    elif keys == list(range(len(keys))):
        return None, pmf
    advice = "or pass a plain array, with the probabilities of 0, step, 2 step, ..."
    try:
        amounts = _flat(keys, "pmf")
    except (TypeError, ValueError):
        raise TypeError(f"pmf has labels such as {keys[0]!r}; use amounts, {advice}") from None
    if 0 < step < math.inf:
        with np.errstate(invalid="ignore"):
            steps = amounts / step
            on_lattice = (steps >= 0) & (abs(steps - steps.round()) <= 1e-9 + 1e-15 * steps)
        if not on_lattice.all():
            raise ValueError(
                f"pmf is labelled with the amount {amounts[on_lattice.argmin()]:g}, which is not "
                f"one of 0, {step:g}, {2 * step:g}, ...; give a step that divides all, {advice}"
            )
    return amounts, pmf


def _weights(weights: Any, losses: Any, count: int) -> Floats:
    """In the order of the losses: by label if both have labels, and else by position."""
    values = _flat(weights, "weights")
    if len(values) != count:
        raise ValueError(f"there are {len(values)} weights for {count} losses")
    if (own := keyed(weights)) and (wanted := keyed(losses)) and own[0] != wanted[0]:
        places = {key: place for place, key in enumerate(own[0])}
        if len(places) < count or places.keys() != set(wanted[0]):
            raise ValueError("weights and losses have different labels; pass plain arrays")
        return values[[places[key] for key in wanted[0]]]
    return values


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
