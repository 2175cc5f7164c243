"""The loss that one event causes."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, final, get_args

import numpy as np

from mpmrf._base.arrays import (
    FloatOrArray,
    Floats,
    as_floats,
    as_number,
    as_numbers,
    at_points,
    copied,
    shaped,
)
from mpmrf._base.containers import keyed
from mpmrf._base.errors import StepWarning, TailWarning, tell
from mpmrf._core import _native
from mpmrf._losses.laws import SOURCES, in_order_of, on_lattice, shape_of
from mpmrf._losses.survival import Survival

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from mpmrf._trees.parameters import Parameter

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
    """One event's loss, on the lattice ``0, step, 2 step, ...`` or with no step. Immutable.

    One that was made from arrays holds a severity for each vertex, and its results have the
    vertices on their last axis.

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
    __slots__ = ("_core", "_recipe", "_shape")

    _core: _native.Severity
    _recipe: tuple[Any, ...]  # The arguments of `_restore`.
    _shape: tuple[int, ...]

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
        step: float | None = None,
        *,
        deductible: Parameter = 0,
        limit: Parameter | None = None,
        method: Method = "mean",
    ) -> Severity:
        """The loss ``min(max(X - deductible, 0), limit)`` of a SciPy distribution X.

        With no step it is taken as it is. Without a limit the whole tail counts, however heavy. A
        step far too coarse for X raises a `StepWarning`, and one too fine for memory a
        `LimitError`.

        Parameters
        ----------
        dist
            Anything whose ``sf`` or ``ccdf`` takes an array, such as ``scipy.stats.lognorm(1)``.
            Its parameters may be arrays, with a value for each vertex.
        deductible, limit
            One for all, an array in vertex order, or a mapping or pandas Series by label.
        method
            Where a loss between two lattice points goes: to both, so as to keep the ``"mean"``; to
            the nearer (``"round"``); ``"down"``; or ``"up"``.
        """
        terms = _terms(step, deductible, limit, method)
        if _vertex_shape(shape_of(dist), *terms[1:3]) or terms[0] is None:
            return _restore("distributions", dist, *terms)._checked()
        survival = Survival(dist)
        most = on_lattice(survival, terms[0], *terms[1:3])
        return _restore("from_distribution", survival, *terms[:2], most, terms[3])._checked()

    @classmethod
    def from_sample(
        cls,
        losses: ArrayLike,
        step: float | None = None,
        *,
        deductible: Parameter = 0,
        limit: Parameter | None = None,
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
        source = "samples" if _vertex_shape((), *terms[1:3]) else "from_sample"
        return _restore(source, values, *terms, shares, threshold)._checked()

    @property
    def step(self) -> Any:
        """The distance between two lattice points, or None."""
        return self._core.step() or None

    @property
    def tail(self) -> ParetoTail | None:
        """What `from_sample` fitted for ``tail_above``, to the claims before any terms."""
        fitted = self._core.tail()
        return None if fitted is None else ParetoTail(*fitted)

    def mean(self) -> FloatOrArray:
        """The mean, on the lattice if there is one; infinite if the tail is too heavy."""
        return shaped(self._core.moments(False), self._shape)

    def var(self) -> FloatOrArray:
        """The variance, which may be infinite."""
        return shaped(self._core.moments(True), self._shape)

    def pmf(self, x: ArrayLike) -> FloatOrArray:
        """P(loss = x). It needs a step."""
        return self._at(self._core.pmf, x)

    def sf(self, x: ArrayLike) -> FloatOrArray:
        """P(loss > x)."""
        return self._at(self._core.sf, x)

    def _at(self, function: Callable[[int, Floats], Floats], x: ArrayLike) -> FloatOrArray:
        values = [at_points(partial(function, i), x, "x") for i in range(len(self._core))]
        return np.stack(values, axis=-1) if self._shape else values[0]

    def _build(self, source: str, *arguments: Any) -> None:
        self._recipe = (source, *arguments)
        self._shape = ()
        if source in ("distributions", "samples"):
            law, step, *rest = arguments
            self._shape = _vertex_shape(shape_of(law), *rest[:2])
            arguments = in_order_of(None, law, step, *rest)
        self._core = SOURCES[source](*arguments)

    def _arguments(self) -> dict[str, Any]:
        """By keyword, those with which a public constructor would make this again."""
        source, law, step, *rest = self._recipe
        if source == "from_pmf":
            return {"pmf": law, "step": step}
        law = law._dist if source == "from_distribution" else law
        law, step, deductible, limit, method, *more = in_order_of(None, law, step, *rest)
        made = {"dist" if "distribution" in source else "losses": law, "step": step}
        made |= {"deductible": deductible, "limit": limit, "method": _METHODS[method]}
        return made | dict(zip(("weights", "tail_above"), more, strict=False))

    def _checked(self) -> Severity:
        each = range(len(self._core) if self.step else 0)
        if finer := min(filter(None, map(self._core.suggested_step, each)), default=0):
            message = (
                f"a step of {self.step:g} is too coarse: most losses are smaller than one step, so "
                f"the lattice distorts them; try a step of {finer:g}"
            )
            tell(StepWarning(message), stacklevel=3)
        if known := min(filter(None, map(self._core.guessed_above, each)), default=0):
            message = (
                f"the distribution's survival function gives out beyond {known:.3g}, so its tail "
                "is a guess from there, and the mean, the variance or a TVaR may be wrong; give "
                "it an sf that is not 1 - cdf, or a pdf, or set a limit"
            )
            tell(TailWarning(message), stacklevel=3)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, self._recipe

    def __repr__(self) -> str:
        step = f"step {self.step:g}" if self.step else "no step"
        if self._shape:
            return f"<Severity for each of {self._shape[0]:,} vertices, with {step}>"
        return f"<Severity with {step} and mean {self.mean():.6g}>"


def _restore(source: str, *arguments: Any) -> Severity:
    severity = Severity.__new__(Severity)
    severity._build(source, *arguments)
    return severity


def as_observed(losses: Floats, weights: Floats | None, step: float | None) -> Severity:
    """`from_sample` with no terms, for arrays that need no conversion and will not change."""
    return _restore("from_sample", losses, step, 0.0, math.inf, 0, weights, None)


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


def _term(value: Any, name: str) -> Any:
    """A number, an array in vertex order, or a dictionary by label."""
    if labelled := keyed(value):
        return dict(zip(labelled[0], _flat(labelled[1], name).tolist(), strict=True))
    return _flat(value, name) if np.ndim(value) else as_number(value, name)


def _vertex_shape(laws: tuple[int, ...], deductible: Any, limit: Any) -> tuple[int, ...]:
    """That of the severities which a law or an array of them makes with these terms."""
    shapes = {"dist": laws}
    for name, term in ("deductible", deductible), ("limit", limit):
        shapes[name] = (len(term),) if isinstance(term, dict) else np.shape(term)
    arrays = {name: shape for name, shape in shapes.items() if shape}
    if len(set(arrays.values())) > 1 or len(laws) > 1 or (0,) in arrays.values():
        found = " and ".join(f"{name} has shape {shape}" for name, shape in arrays.items())
        raise ValueError(f"{found}; each must be one value, or one for each vertex")
    return next(iter(arrays.values()), ())


def _terms(step: Any, deductible: Any, limit: Any, method: Any) -> tuple[Any, Any, Any, int]:
    if not isinstance(method, str) or method not in _METHODS:
        raise ValueError(
            f"method is {method!r}; it must be one of {', '.join(map(repr, _METHODS))}"
        )
    return (
        None if step is None else as_number(step, "step"),
        _term(deductible, "deductible"),
        math.inf if limit is None else _term(limit, "limit"),
        _METHODS.index(method),
    )
