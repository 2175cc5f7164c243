"""What a programme does to a total: by sampling, or over a table's own periods."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, final

from mpmrf._base.arrays import as_number, whole_number
from mpmrf._base.display import Table, to_html
from mpmrf._base.frames import labelled_frame
from mpmrf._base.text import counted, figure
from mpmrf._core import _native
from mpmrf._core.sampling import as_seed
from mpmrf._reinsurance.estimate import Estimate
from mpmrf._reinsurance.programme import Programme, Stage, as_programme

if TYPE_CHECKING:
    from mpmrf._base.labels import Labels
    from mpmrf._core.sampling import Seed
    from mpmrf._reinsurance.estimate import Recipe
    from mpmrf._totals.total import Total

LEVEL, RTOL = 0.995, 2e-3

_SIDES = "gross", "ceded", "net", "cost"
_COLUMNS = "mean_recovery", "premium", "mean_reinstatement_premium", "chance_hit", "chance_used_up"


@final
class Outcome:
    """A programme's effect on the same periods. Made by `Total.reinsure`."""

    __module__ = "mpmrf"
    __slots__ = ("_cores", "_errors", "_figures", "_labels", "_programme", "_recipe")
    _cores: dict[str, _native.Estimate]
    _figures: list[dict[str, float]]  # By layer, with the keys of `_COLUMNS`.
    _errors: list[dict[str, float]]
    _labels: Labels
    _programme: Programme
    _recipe: Recipe

    def __init__(self, *arguments: NoReturn) -> None:
        raise TypeError("an Outcome comes from Total.reinsure or EventTable.burning_cost")

    @classmethod
    def _of(
        cls, core: _native._Outcome, programme: Programme, labels: Labels, recipe: Recipe
    ) -> Outcome:
        self = cls.__new__(cls)
        estimates, figures, errors = core
        self._cores = dict(zip(_SIDES, estimates, strict=True))
        pairs = zip(figures, programme.layers, strict=True)
        self._figures = [row | {"premium": layer.premium} for row, layer in pairs]
        self._errors = [row | {"premium": 0.0} for row in errors]
        self._labels, self._programme, self._recipe = labels, programme, recipe
        return self

    def _side(self, name: str) -> Estimate:
        return Estimate._of(self._cores[name], self._labels, (getattr, (self, name)))

    @property
    def programme(self) -> Programme:
        """The programme whose outcome this is."""
        return self._programme

    @property
    def size(self) -> int:
        """The number of periods."""
        return self.gross.size

    @property
    def gross(self) -> Estimate:
        """The loss before reinsurance."""
        return self._side("gross")

    @property
    def ceded(self) -> Estimate:
        """What all layers pay."""
        return self._side("ceded")

    @property
    def net(self) -> Estimate:
        """What is left of the loss."""
        return self._side("net")

    @property
    def cost(self) -> Estimate:
        """The net loss plus all premiums, those for reinstatements too, less commission.

        In its contributions, a layer's premiums go to the sites as its mean recoveries do.
        """
        return self._side("cost")

    @property
    def layers(self) -> Any:
        """A pandas DataFrame by the layers' names, or else their terms.

        It has ``mean_recovery``, ``premium``, ``mean_reinstatement_premium``, ``chance_hit`` and
        ``chance_used_up``, which is as in `Total.exhaustion`.
        """
        return self._frame(self._figures)

    @property
    def layer_errors(self) -> Any:
        """The standard error of each figure in `layers`."""
        return self._frame(self._errors)

    def _frame(self, rows: list[dict[str, float]]) -> Any:
        names = self._programme._names()
        return labelled_frame("layers", rows, names, "name", columns=_COLUMNS, dtype=float)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe

    def __repr__(self) -> str:
        layers = counted(len(self._figures), "layer")
        return f"<Outcome of {layers} over {self.size:,} periods, mean net {self.net.mean():.6g}>"

    def _repr_html_(self) -> str:
        means = [(side.title(), figure(core.mean())) for side, core in self._cores.items()]
        rows = zip(self._programme._names(), self._figures, strict=True)
        layers = [(name, *(figure(row[key]) for key in _COLUMNS)) for name, row in rows]
        header = "Layer", *(key.replace("_", " ").capitalize() for key in _COLUMNS)
        size = f"The outcome over {self.size:,} periods."
        return to_html([size, Table([("", "Mean"), *means]), Table([header, *layers])])


class Plan(NamedTuple):
    """How a total's periods are drawn."""

    total: Total
    level: float
    rtol: float
    size: int | None
    seed: int

    @classmethod
    def checked(cls, total: Total, level: float, rtol: float, size: int | None, rng: Seed) -> Plan:
        size = None if size is None else whole_number(size, "size", 2)
        return cls(total, as_number(level, "level"), as_number(rtol, "rtol"), size, as_seed(rng))

    def core(self) -> _native.Sampling:
        return _native.Sampling(self.total._core, self.level, self.rtol, self.size, self.seed)

    def outcome(self, programme: Programme, core: _native._Outcome | None = None) -> Outcome:
        core = core or self.core().reinsure(programme._core(self.total._model))
        return Outcome._of(core, programme, self.total._labels, (_restore, (programme, *self)))


def _restore(programme: Programme, *plan: Any) -> Outcome:
    return Plan(*plan).outcome(programme)


def reinsure(
    total: Total,
    programme: Programme | Stage,
    *,
    level: float = LEVEL,
    rtol: float = RTOL,
    size: int | None = None,
    rng: Seed = 0,
) -> Outcome:
    """What a programme leaves and costs, by sampling periods.

    Parameters
    ----------
    programme
        A `Programme`; or a layer or a list of layers, as its only stage.
    level, rtol
        Periods are drawn until the standard error of the net TVaR at `level` is within `rtol` of
        it, or of a tenth of the gross mean if that is more. The outcome answers at other levels
        too, each with its own error.
    size
        Draws so many periods instead.
    rng
        A seed or a NumPy generator. A seed gives the same answer on any number of threads.
    """
    return Plan.checked(total, level, rtol, size, rng).outcome(as_programme(programme))


def exact_is_quick(total: Total, programme: Programme | Stage) -> bool:
    """Whether `total.net` takes the programme's layers, and is expected to be quick."""
    programme = as_programme(programme)
    layers = [layer._core() for layer in programme.layers]
    return len(programme.stages) <= 1 and _native.exact_is_quick(total._core, layers)
