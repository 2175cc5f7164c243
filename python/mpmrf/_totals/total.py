"""The total of a model: its law, its risk measures and each vertex's share of them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias, final

import numpy as np

from mpmrf._base.arrays import (
    FloatOrArray,
    Floats,
    Indices,
    as_floats,
    as_number,
    as_numbers,
    at_each,
    at_points,
    shaped,
)
from mpmrf._base.display import Block, Table, largest, to_html
from mpmrf._base.frames import shares_frame
from mpmrf._base.labels import Label
from mpmrf._base.text import counted, figure
from mpmrf._core import _native, sampling
from mpmrf._losses.by_vertex import Severities, core_of, in_vertex_order
from mpmrf._reinsurance import choice, outcome, periods
from mpmrf._reinsurance.contracts import Distortion, Layer, core_of_distortion, core_of_layer
from mpmrf._totals import parts
from mpmrf._totals.largest import Largest

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from mpmrf._core.sampling import Seed, Size
    from mpmrf._sources.model import MPMRF
    from mpmrf._sources.source import Source

# How to make a total again. The first argument is its source, or the total that it is taken from.
_Recipe: TypeAlias = tuple[Callable[..., "Total"], tuple[Any, ...]]


@final
@dataclass(frozen=True, eq=False)
class Sensitivities:
    """The derivatives of a risk measure in a model's parameters."""

    __module__ = "mpmrf"

    lam: Floats
    """One for each vertex, in the order of ``tree.vertices``."""
    alpha: Floats
    """One for each edge, in the order of ``tree.edges``."""
    mixing: float = 0.0
    """In the coefficient of variation of the shared factor."""


@final
class Total:
    """The sum M of a model's counts, or of their losses. Made by `MPMRF.total`.

    With a severity, points are money, and N_v below stands for the loss at vertex v. In the total
    of a `Portfolio`, the vertices are its sites.

    Every method takes a scalar or an array of any shape. A point off the support has probability 0,
    and a NaN point gives NaN. A query computes what it needs and keeps it; no answer depends on
    earlier queries, and threads may share the object.
    """

    __module__ = "mpmrf"
    __slots__ = ("_core", "_labels", "_model", "_recipe", "_severity", "_side")

    def __init__(
        self, model: MPMRF, severity: Severities | None = None, *, rtol: float = 1e-4
    ) -> None:
        if not isinstance(getattr(model, "_core", None), _native.Model):
            raise TypeError(f"model must be an MPMRF, not {type(model).__name__}")
        self._model: Source = model
        self._labels = model._labels
        self._severity = None if severity is None else in_vertex_order(self._labels, severity)
        rtol = as_number(rtol, "rtol")
        self._core = _native.Total.create(model._core, core_of(self._severity), rtol)
        self._recipe: _Recipe = _restore, (model, self._severity, rtol)
        self._side = "gross"

    @classmethod
    def _with_own_losses(cls, source: Source, core: _native.Total, recipe: _Recipe) -> Total:
        self = cls.__new__(cls)
        self._model, self._severity, self._side = source, (), "gross"
        self._core, self._labels, self._recipe = core, source._labels, recipe
        return self

    def _under(self, side: str, layers: tuple[Layer, ...]) -> Total:
        other = Total.__new__(Total)
        other._core = self._core.under([core_of_layer(layer) for layer in layers], side == "net")
        other._model, other._labels, other._severity = self._model, self._labels, self._severity
        other._recipe, other._side = (getattr(Total, side), (self, *layers)), side
        return other

    def _for(self, other: Source) -> Total:
        """The total of a source with the same sites, with this one's severity, layers and rtol."""
        make, (first, *rest) = self._recipe
        return make(first._for(other) if isinstance(first, Total) else other, *rest)

    def _roughly(self, rtol: float) -> Total:
        """The same total, layers and all, with fewer digits. On a lattice that saves nothing."""
        make, (source, *rest) = self._recipe
        if isinstance(source, Total):
            return self if source.step else make(source._roughly(rtol), *rest)
        return self if self.step else make(source, *rest[:-1], rtol)

    @property
    def model(self) -> Any:
        """The `MPMRF` or the `Portfolio` whose total this is."""
        return self._model

    @property
    def step(self) -> Any:
        """The total is a multiple of this: 1 for counts, else an amount that divides every loss.

        None if a severity has no step. The total then has no pmf, and no allocations at a point.
        """
        return self._core.step() or None

    @property
    def clusters(self) -> Clusters:
        """The compound Poisson form of M."""
        return Clusters(self)

    def mean(self) -> float:
        """E[M]."""
        return self._core.mean()

    def var(self) -> float:
        """The variance of M, from the parameters and not from the pmf."""
        return self._core.var()

    def std(self) -> float:
        """The standard deviation of M."""
        return self._core.std()

    def pgf(self, t: ArrayLike) -> FloatOrArray:
        """E[t^M], for real or complex `t`."""
        points = as_numbers(t, "t", "biufc")
        if points.dtype.kind != "c":
            return at_each(self._core.pgf, points, "t")
        values = [self._core.complex_pgf(complex(point)) for point in points.flat]
        return shaped(np.array(values, np.complex128), points.shape)

    def rvs(
        self, size: Size = None, rng: Seed = None, *, start: int = 0, random_state: Seed = None
    ) -> Any:
        """Exact samples, with arguments as in `MPMRF.rvs`. For counts, the sums of its rows."""
        dtype = np.int64 if self._severity is None and self._side == "gross" else np.float64
        return sampling.totals(self._core, size, sampling.as_seed(rng, random_state), start, dtype)

    def pmf(self, x: ArrayLike) -> FloatOrArray:
        """P(M = x)."""
        return at_points(self._core.pmf, x, "x")

    def cdf(self, x: ArrayLike) -> FloatOrArray:
        """P(M <= x)."""
        return at_points(self._core.cdf, x, "x")

    def sf(self, x: ArrayLike) -> FloatOrArray:
        """P(M > x), summed from its own end and not taken as ``1 - cdf(x)``."""
        return at_points(self._core.sf, x, "x")

    def logpmf(self, x: ArrayLike) -> FloatOrArray:
        """log P(M = x), finite even where the probability underflows."""
        return at_points(self._core.logpmf, x, "x")

    def logcdf(self, x: ArrayLike) -> FloatOrArray:
        """log P(M <= x)."""
        return at_points(self._core.logcdf, x, "x")

    def logsf(self, x: ArrayLike) -> FloatOrArray:
        """log P(M > x)."""
        return at_points(self._core.logsf, x, "x")

    def ppf(self, q: ArrayLike) -> FloatOrArray:
        """The smallest point with ``cdf >= q``. ``ppf(0)`` is 0 and ``ppf(1)`` is infinite."""
        return at_points(self._core.ppf, q, "q")

    def isf(self, q: ArrayLike) -> FloatOrArray:
        """The smallest point with ``sf <= q``."""
        return at_points(self._core.isf, q, "q")

    def value_at_risk(self, level: ArrayLike) -> FloatOrArray:
        """The quantile at a level in [0, 1), such as 0.99."""
        return at_each(self._core.value_at_risk, level, "level")

    def tail_value_at_risk(self, level: ArrayLike) -> FloatOrArray:
        """The mean of the value at risk above a level in [0, 1).

        Where M has an atom at the VaR, this counts a part of that, and so is not E[M | M > VaR].
        """
        return at_each(self._core.tail_value_at_risk, level, "level")

    def stop_loss(self, retention: ArrayLike) -> FloatOrArray:
        """E[max(M - retention, 0)]."""
        return at_points(self._core.stop_loss, retention, "retention")

    def entropic(self, rho: ArrayLike) -> FloatOrArray:
        """log E[exp(rho M)] / rho for ``rho >= 0``, and the mean at 0."""
        return at_each(self._core.entropic, rho, "rho")

    def expected_allocations(self, x: ArrayLike, vertices: Iterable[Label] | None = None) -> Floats:
        """E[N_v; M = x], of shape ``(*x.shape, vertices)``; by default for every vertex."""
        return self._by_vertex(self._core.expected_allocations, x, vertices)

    def conditional_means(self, x: ArrayLike, vertices: Iterable[Label] | None = None) -> Floats:
        """E[N_v | M = x], of shape ``(*x.shape, vertices)``; NaN where M = x is impossible."""
        return self._by_vertex(self._core.conditional_means, x, vertices)

    def tvar_contributions(self, level: ArrayLike) -> Floats:
        """Euler's share of the TVaR for every vertex. The shares add up to the TVaR."""
        shape = (len(self._labels),)
        shares: Floats = at_each(self._core.tvar_contributions, level, "level", shape)
        return shares

    def tvar_sensitivities(self, level: float) -> Any:
        """The derivative of the TVaR in every `lam` and every `alpha`, with the others fixed.

        At a bound of `alpha` the derivatives are one-sided. A vertex whose mean is 0 counts as
        independent of the others. If the TVaR is infinite, they are all NaN. A portfolio's are a
        mapping from each part's name to its `Sensitivities`.
        """
        by_part = self._sensitivities_by_part(as_number(level, "level"))
        return by_part.get(None, by_part)  # A lone model's part has no name.

    def _sensitivities_by_part(self, level: float) -> Mapping[Hashable, Sensitivities]:
        return self._model._by_part(Sensitivities(*self._core.tvar_sensitivities(level)))

    def mean_contributions(self) -> Floats:
        """E[N_v] for every vertex. They add up to the mean."""
        return self._core.mean_contributions()

    def cov_contributions(self) -> Floats:
        """Cov(N_v, M) for every vertex. They add up to the variance."""
        return self._core.cov_contributions()

    def of(self, sites: Any = None, *, perils: Any = None) -> Total:
        """The total of some sites or perils of a gross total, in the same events and periods.

        Each is a label, several, or a mapping from each to a weight on its losses: 1.2 is a fifth
        more exposure. What is left out has the weight 0, and keeps its place in the arrays.
        """
        return parts.part_of(self, sites, perils)

    def allocation(self, level: float, by: Any = None) -> Any:
        """The TVaR of a gross total by site, by ``"peril"``, or by a mapping from site to group.

        A pandas DataFrame of ``mean``, ``contribution``, ``share``, ``stand_alone`` (the group's
        own TVaR) and ``marginal`` (the whole, less the whole without the group).
        """
        return parts.allocate(self, level, by).to_frame()

    def ceded(self, *layers: Layer) -> Total:
        """What the layers pay. Each applies to the gross occurrence; one may have aggregate terms.

        A recovery is split over the sites in proportion to their losses in the occurrence. The
        result has no `pgf`, `clusters`, `entropic` or `tvar_sensitivities`.
        """
        return self._under("ceded", layers)

    def net(self, *layers: Layer) -> Total:
        """What is left after `ceded`. Once a cover is used up, its losses come back."""
        return self._under("net", layers)

    reinsure = outcome.reinsure
    compare = choice.compare
    best_cover = choice.best_cover
    events = periods.events
    given = periods.given

    def premium(self, layer: Layer) -> float:
        """The first premium at which the mean premiums, less commission, equal the mean recoveries.

        Reinstatements are paid pro rata to amount.
        """
        return self._core.premium(core_of_layer(layer))

    def exhaustion(self, layer: Layer) -> float:
        """The probability that a period uses up the layer's aggregate limit.

        If it has none, the probability that an occurrence reaches its top.
        """
        return self._core.exhaustion(core_of_layer(layer))

    @property
    def largest(self) -> Largest:
        """The largest occurrence of a period. Under aggregate terms there is no such thing."""
        return Largest(self)

    def price(self, distortion: Distortion) -> float:
        """The integral of ``distortion(sf(x))`` over x. It may be infinite."""
        return self._core.price(core_of_distortion(distortion))

    def price_contributions(self, distortion: Distortion) -> Floats:
        """The natural allocation of the price, E[N_v g'(sf(M))]. It adds up to the price."""
        return self._core.price_contributions(core_of_distortion(distortion))

    def to_frame(self, level: ArrayLike) -> Any:
        """A pandas DataFrame by label: ``mean``, ``tvar_contribution`` and ``tvar_share``.

        For a list of levels, each has its own two columns, such as ``tvar_share_0.995``.
        """
        return shares_frame(self, self._labels, level)

    def _by_vertex(
        self,
        function: Callable[[Floats, Indices], Floats],
        x: ArrayLike,
        vertices: Iterable[Label] | None,
    ) -> Floats:
        points, indices = as_floats(x, "x"), self._labels.indices(vertices)
        return function(points.reshape(-1), indices).reshape(*points.shape, len(indices))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe

    def __repr__(self) -> str:
        vertices = counted(len(self._labels), "vertex", "vertices")
        if self._side != "gross":  # Its variance would take time.
            return f"<Total of {vertices}, {self._side}, mean {self.mean():.6g}>"
        return f"<Total of {vertices}, mean {self.mean():.6g}, std {self.std():.6g}>"

    def _repr_html_(self) -> str:
        return to_html(self._overview())

    def _overview(self) -> Iterator[Block]:
        """Moments alone, as a quantile may take long or be past a limit."""
        if self._side != "gross":
            before, *layers = self._recipe[1]
            under, mean = counted(len(layers), "layer"), figure(self.mean())
            yield f"{self._side.title()} total under {under}, with the mean {mean}."
            yield Table([("Layer", "Terms"), *enumerate(layers, 1)])
            yield from before._overview()
            return
        what = "count" if self._severity is None else "loss"
        yield f"Gross total {what} of {counted(len(self._labels), 'site')}."
        moments = ("Mean", figure(self.mean())), ("Standard deviation", figure(self.std()))
        yield Table([("", "Total"), *moments])
        means = self.mean_contributions()
        rows = [(self._labels.at(v), figure(means[v])) for v in largest(means)]
        yield Table([("Site", f"Mean {what}"), *rows], len(means))


def _restore(model: MPMRF, severity: Severities | None, rtol: float) -> Total:
    return Total(model, severity, rtol=rtol)


@final
class Clusters:
    """A total as a Poisson number of independent clusters of events, each of size C_M."""

    __module__ = "mpmrf"
    __slots__ = ("_core", "_total")

    def __init__(self, total: Total) -> None:
        if not isinstance(total, Total):
            raise TypeError(f"total must be a Total, not {type(total).__name__}")
        total._core.cluster_rate()  # A ceded or net total has none, and says so.
        self._total = total
        self._core = total._core

    @property
    def rate(self) -> float:
        """lambda_M, the mean number of clusters."""
        return self._core.cluster_rate()

    def mean(self) -> float:
        """E[C_M]; NaN if the rate is 0."""
        return self._core.cluster_mean()

    def pmf(self, k: ArrayLike) -> FloatOrArray:
        """P(C_M = k); NaN if the rate is 0."""
        return at_points(self._core.cluster_pmf, k, "k")

    def __reduce__(self) -> tuple[Any, ...]:
        return Clusters, (self._total,)

    def __repr__(self) -> str:
        return f"<Clusters at rate {self.rate:.6g}, of mean size {self.mean():.6g}>"
