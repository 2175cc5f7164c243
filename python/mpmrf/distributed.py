"""Samples too large for one machine, on Dask. Needs the extra ``dask``."""

from __future__ import annotations

import itertools
import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mpmrf._base.arrays import whole_number
from mpmrf._base.options import options
from mpmrf._core import sampling
from mpmrf._reinsurance.outcome import LEVEL, RTOL, Outcome, Plan
from mpmrf._reinsurance.programme import Programme, Stage, as_programme
from mpmrf._sources.source import Source
from mpmrf._totals.total import Total

if TYPE_CHECKING:
    from dask.array import Array
    from numpy.typing import DTypeLike, NDArray

    from mpmrf._core.sampling import Seed, Size

__all__ = ["reinsure", "rvs"]

# Each task first prepares its total again, so tasks are few and long.
_MOST_TASKS, _FEWEST_PERIODS = 64, 10_000


def rvs(
    model: Source,
    size: Size = None,
    rng: Seed = None,
    chunks: int | str | tuple[Any, ...] | dict[int, Any] = "auto",
    *,
    start: int = 0,
    dtype: DTypeLike | None = None,
    random_state: Seed = None,
) -> Array:
    """A lazy Dask array equal to ``model.rvs(size, rng)``, whatever its chunks.

    The seed is fixed by this call, so a chunk that is computed again, as after the loss of a
    worker, is the same. The model is one node of the graph, which each worker fetches once.

    Parameters
    ----------
    size, rng, start, dtype, random_state
        As in `MPMRF.rvs`. The `dtype` is by default ``int64``, or ``float64`` for losses.
    chunks
        The chunks of the axes of `size`, as Dask takes them: a number of rows, a size such as
        ``"64 MiB"``, a tuple with an entry for each axis, or a dict by axis. A further entry splits
        the vertices.

    Examples
    --------
    >>> from mpmrf import MPMRF
    >>> rvs(MPMRF([(0, 1)], lam=1, alpha=0.5), 10**12, rng=1, chunks=10**8).numblocks
    (10000, 1)
    """
    dask = _dask()
    if not isinstance(model, Source):
        kind = type(model).__name__
        raise TypeError(
            f"model must be an MPMRF, not {kind}; a Portfolio or an EventTable will also do"
        )
    lengths, start = sampling.as_shape(size), whole_number(start, "start", 0)
    # Fail now, and not on a worker, if the last row has no number or the model cannot be sampled.
    whole_number(start + math.prod(lengths), "start plus the number of rows", 0)
    nothing = model._rows(0, 0, 0, dtype)
    seed = sampling.as_seed(rng, random_state)

    shape = (*lengths, nothing.shape[-1])
    if isinstance(chunks, dict):
        chunks = _in_axis_order(chunks, shape)
    by_axis = tuple(chunks) if isinstance(chunks, tuple | list) else (chunks,) * len(lengths)
    if len(by_axis) not in (len(lengths), len(shape)):
        raise ValueError(f"chunks has {len(by_axis)} entries, but the shape is {shape}")
    for entry in by_axis:
        if np.isscalar(entry) and not isinstance(entry, str) and entry != -1:
            whole_number(entry, "chunks", 1)
    whole_rows = dask.array.core.normalize_chunks(
        (*by_axis[: len(lengths)], -1), shape, dtype=nothing.dtype
    )
    token = dask.base.tokenize(model, seed, start, whole_rows, nothing.dtype)
    sample: Array = dask.array.map_blocks(
        _draw_block,
        dask.delayed(model, name=f"mpmrf-model-{token}", traverse=False),
        seed,
        start,
        name=f"mpmrf-rvs-{token}",
        chunks=whole_rows,
        dtype=nothing.dtype,
        meta=np.empty((0,) * len(shape), nothing.dtype),
    )
    return sample.rechunk({len(lengths): by_axis[-1]}) if len(by_axis) == len(shape) else sample


def reinsure(
    total: Total,
    programme: Programme | Stage,
    *,
    size: int,
    rng: Seed = 0,
    level: float = LEVEL,
    chunks: int | None = None,
) -> Outcome:
    """What ``total.reinsure(programme, size=size, rng=rng, level=level)`` gives, to the last bit.

    Dask's scheduler draws the periods, `chunks` at a time or else in at most 64 tasks. A few
    numbers for each period come back to this process, which also finds any contributions.
    """
    dask = _dask()
    if not isinstance(total, Total):
        raise TypeError(f"total must be a Total, not {type(total).__name__}")
    programme, size = as_programme(programme), whole_number(size, "size", 2)
    usual = max(_FEWEST_PERIODS, math.ceil(size / _MOST_TASKS))
    step = usual if chunks is None else whole_number(chunks, "chunks", 1)
    plan = Plan.checked(total, level, RTOL, size, rng)
    core = programme._core(total._model)
    plan.core().part(core, 0, 0)  # Fail now, and not on a worker.
    work = dask.delayed(partial(_draw_periods, plan, programme), traverse=False)
    parts = dask.compute(*(work(i, min(step, size - i)) for i in range(0, size, step)))
    return plan.outcome(programme, plan.core().join(core, np.concatenate(parts)))


def _draw_periods(plan: Plan, programme: Programme, start: int, size: int) -> NDArray[Any]:
    with options(threads=1):
        return plan.core().part(programme._core(plan.total._model), start, size)


def _dask() -> Any:
    try:
        import dask.array
    except ImportError as error:
        raise ImportError(
            "mpmrf.distributed needs Dask, which the extra 'dask' installs"
        ) from error
    return dask


def _in_axis_order(chunks: dict[int, Any], shape: tuple[int, ...]) -> tuple[Any, ...]:
    """An axis that is not named stays whole."""
    entries: list[Any] = [-1] * len(shape)
    for axis, entry in chunks.items():
        entries[whole_number(axis, "an axis of chunks", -len(shape), len(shape) - 1)] = entry
    return tuple(entries)


def _draw_block(
    model: Source, seed: int, start: int, *, block_info: dict[None, dict[str, Any]]
) -> NDArray[Any]:
    """Rows are numbered in C order, so a block is one or more runs of consecutive rows."""
    about = block_info[None]
    lengths, shape = about["shape"][:-1], about["chunk-shape"]
    ranges = [range(*ends) for ends in about["array-location"][:-1]]
    outer = max((axis for axis, n in enumerate(lengths) if shape[axis] < n), default=0)
    strides = [math.prod(lengths[axis + 1 :]) for axis in range(len(lengths))]

    def run(index: tuple[int, ...]) -> NDArray[Any]:
        corner = (*index, *(inner.start for inner in ranges[outer:]))
        first = start + sum(i * stride for i, stride in zip(corner, strides, strict=True))
        return model._rows(shape[outer:-1], seed, first, about["dtype"])

    with options(threads=1):  # Dask already runs a task on each core.
        runs = [run(index) for index in itertools.product(*ranges[:outer])]
    return np.asarray(runs[0] if len(runs) == 1 else runs, about["dtype"]).reshape(shape)
