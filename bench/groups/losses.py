"""Losses with lognormal severities, against the package aggregate and the yardstick."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

import mpmrf
from bench import jobs, money, trees, yardstick
from bench.harness import AGGREGATE, Result, close, compare, import_aggregate

aggregate = import_aggregate()

LIMIT = 1000


def _fifty_lines() -> Result:
    scales = range(10, 60)
    edges = trees.series(len(scales))
    # Neither side is timed on describing the lines, and both are on discretising them.
    laws = [stats.lognorm(1.0, scale=scale) for scale in scales]
    lines = [f"\tagg L{s} 1 claims {LIMIT} xs 0 sev {s} * lognorm 1 poisson" for s in scales]
    portfolio = aggregate.build("\n".join(["port Lines", *lines]), update=False)

    def ours() -> tuple[float, trees.Floats]:
        severities = [
            mpmrf.Severity.from_distribution(law, 1.0, limit=LIMIT, method="round") for law in laws
        ]
        total = mpmrf.MPMRF(edges, 1.0, 0.0).total(severities)
        return float(total.tail_value_at_risk(jobs.LEVEL)), total.tvar_contributions(jobs.LEVEL)

    def agree(answer: tuple[float, trees.Floats], _: None) -> None:
        jobs.check_capital(answer)
        np.testing.assert_allclose(answer[0], portfolio.tvar(jobs.LEVEL), rtol=1e-8)

    return compare(
        f"50 lines, against aggregate {AGGREGATE}",
        ours,
        lambda: portfolio.update(log2=14, bs=1),
        target=20,
        agree=agree,
    )


def _lines_with_no_step() -> Result:
    sites = money.book(200)
    sites, limits = sites._replace(alpha=0 * sites.alpha), sites.terms()["limit"]
    lines = [
        f"\tagg L{v} {sites.lam[v]} claims {limit} xs 0 "
        f"sev {sites.scale[v]} * lognorm {sites.shape[v]} poisson"
        for v, limit in enumerate(limits)
    ]
    portfolio = aggregate.build("\n".join(["port Lines", *lines]), update=False)

    def agree(answer: tuple[float, trees.Floats], _: None) -> None:
        np.testing.assert_allclose(answer[0], portfolio.tvar(money.LEVEL), rtol=money.RTOL)

    return compare(
        f"200 lines, no step, against aggregate {AGGREGATE}",
        lambda: money.capital(sites, "lognormal", {"limit": limits}),
        lambda: portfolio.update(log2=13, bs=2**14),  # With half the points they disagree.
        target=100,
        agree=agree,
    )


def _tree_of_losses() -> Result:
    edges, n = trees.recursive(1000), 65_536
    alpha = trees.random_alpha(edges)
    kind = [v % 10 for v in range(1000)]
    above = [stats.lognorm.sf(np.arange(LIMIT) + 0.5, 1.0, scale=10 + 2 * i) for i in range(10)]
    pmfs = [-np.diff(sf, prepend=1.0, append=0.0) for sf in above]

    def ours() -> trees.Floats:
        severities = [mpmrf.Severity(pmf) for pmf in pmfs]
        total = mpmrf.MPMRF(edges, 1.0, alpha).total([severities[k] for k in kind])
        return np.asarray(total.pmf(np.arange(n)))

    return compare(
        f"recursive(1,000), pmf, n = {n:,}",
        ours,
        lambda: yardstick.loss_pmf(edges, 1.0, alpha, pmfs, kind, n),
        target=10,
        agree=close(atol=1e-14),
    )


def run() -> Iterator[Result]:
    """Time two portfolios of independent lines and a tree with ten severities."""
    yield _fifty_lines()
    yield _lines_with_no_step()
    yield _tree_of_losses()
