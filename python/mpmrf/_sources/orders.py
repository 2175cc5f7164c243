"""Orders: of models by dependence, of totals by variability, and of vertices by influence."""

from enum import Enum

from mpmrf._base.labels import Label
from mpmrf._core import _native
from mpmrf._sources.model import MPMRF
from mpmrf._totals.total import Total


class Order(Enum):
    """How the first of two laws stands to the second."""

    __module__ = "mpmrf"

    LESS = 0
    GREATER = 1
    EQUAL = 2
    INCOMPARABLE = 3
    """Neither is below the other."""
    UNDETERMINED = 4
    """Nothing that the library knows decides it."""


def supermodular_order(model: MPMRF, other: MPMRF) -> Order:
    """Compare two models with the same labels, on any two trees and in any order of the vertices.

    `Order.EQUAL` if the laws are the same. `Order.LESS` or `Order.GREATER` by the paper's theorem,
    if both laws can be written on one of the two trees. `Order.INCOMPARABLE` if a mean differs, or
    if each model has some covariance above the other's. Otherwise `Order.UNDETERMINED`.
    """
    _check_types(MPMRF, model=model, other=other)
    places = model.tree._labels.permutation(other.tree.vertices, "other")
    return Order(_native.supermodular_order(model._core, other._core.submodel(places)))


def convex_order(total: Total, other: Total) -> Order:
    """Compare two totals, of any two models, by their means and their stop-loss curves.

    Means within 1e-12 and premiums within 2e-8, relative, count as equal. The curves are followed
    to a tail probability of 1e-100 for counts, and of 1e-30 for losses. If a severity has no limit,
    both tolerances are 2e-6 and the depth is 1e-4, which can show only `Order.INCOMPARABLE`;
    otherwise the answer is then `Order.UNDETERMINED`. So it is for totals with no step, and for
    ceded or net ones, unless their means differ by more than twice `rtol`.
    """
    _check_types(Total, total=total, other=other)
    return Order(_native.convex_order(total._core, other._core))


def influence_order(model: MPMRF, u: Label, v: Label) -> Order:
    """Compare two vertices by their weight in the model's total count.

    `Order.LESS` if, for every k, `u` has no more events that reach k vertices than `v` has, on
    average. That is so if it has no greater mean and a stochastically smaller `MPMRF.reach`. Its
    share of the count's TVaR is then no greater at any level, with or without `mixing`. Rates
    within 1e-9, relative, count as equal.
    """
    _check_types(MPMRF, model=model)
    return Order(_native.influence_order(model._core, model.tree.index(u), model.tree.index(v)))


def _check_types(kind: type, **arguments: object) -> None:
    for name, value in arguments.items():
        if not isinstance(value, kind):
            raise TypeError(f"{name} must be an mpmrf.{kind.__name__}, not {type(value).__name__}")
