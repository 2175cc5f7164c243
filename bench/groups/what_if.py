"""The time of an allocation in totals, and of a law given 100 counts against the plain one's."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

import mpmrf
from bench import events, jobs, trees
from bench.harness import Job, Result, multiple

GIVEN = 100
ROWS = 500


def _allocation(name: str, total: Job, groups: int) -> Result:
    """Time it against a total from its inputs, with the TVaR's contributions."""
    sites = len(total().mean_contributions())
    by = {site: site * groups // sites for site in range(sites)}
    return multiple(
        f"{name}, {groups:,} groups",
        lambda: total().allocation(jobs.LEVEL, by),
        lambda: total().tvar_contributions(jobs.LEVEL),
        target=min(2 * groups + 2, 1000),
    )


def _given(name: str, edges: trees.Edges) -> Iterator[Result]:
    model = mpmrf.MPMRF(edges, 1.0, trees.random_alpha(edges))
    rng = np.random.default_rng(0)
    vertices = rng.choice(len(model.tree), GIVEN, replace=False)
    counts = dict(zip(vertices.tolist(), rng.poisson(3, GIVEN).tolist(), strict=True))
    yield multiple(
        f"means, {name}",
        lambda: model.given(counts).mean(),
        lambda: model.total().tvar_contributions(jobs.LEVEL),
        target=10,
    )
    yield multiple(
        f"{ROWS} samples, {name}",
        lambda: model.given(counts).rvs(ROWS, 0),
        lambda: model.rvs(ROWS, 0),
        target=2,
    )


def run() -> Iterator[Result]:
    """Time allocations for each kind of source, and given counts on three shapes."""
    edges = trees.recursive(1000)
    model = mpmrf.MPMRF(edges, 0.1, trees.random_alpha(edges))
    loss = mpmrf.Severity.from_distribution(stats.lognorm(1.0))
    yield _allocation("counts on recursive(1,000)", model.total, 10)
    yield _allocation("losses on recursive(1,000)", lambda: model.total(loss), 10)
    losses, rates = events.catalogue()
    for groups in 10, losses.shape[1]:
        yield _allocation("catalogue()", lambda: mpmrf.EventTable(losses, rates).total(), groups)
    for shape in trees.recursive, trees.series, trees.star:
        yield from _given(f"{shape.__name__}(100,000)", shape(100_000))
