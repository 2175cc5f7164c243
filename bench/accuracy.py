"""Measure errors against the tests' high-precision references, for docs/methods/accuracy.md."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bench import pages, peers

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT / "tests"))

import reference as ref  # noqa: E402
from support.total_checks import severity_of, total_of  # noqa: E402

Row = list[str]
DEPTHS = (1e-4, 1e-12, 1e-30, 1e-299)


def _error(values: Any, truth: Any) -> str:
    worst = ref.relative_error(values, truth).max()
    return "0" if worst == 0 else f"{worst:.0e}".replace("e-0", "e-").replace("e+0", "e")


def _tvar(sf: Any, level: float) -> float:
    var = np.argmax(sf <= 1 - level)
    return float(var + sf[var:].sum() / (1 - level))


def _beside_peers(name: str, total: Any, exact: Any, grid: int, depth: float) -> Iterator[Row]:
    """The peers have no trees, so they get the exact rates of the clusters of each size."""
    rates = np.trim_zeros(exact.cluster_rates(np.arange(grid)), "b")
    rates[0] = 0
    k = np.arange(exact.n)
    answers = [total.sf(k), *peers.answers(rates.sum(), rates / rates.sum(), grid)]
    truth = exact.sf(k)
    for tail in DEPTHS:
        if tail >= depth:
            end = exact.isf(tail)
            errors = ["raises" if sf is None else _error(sf[:end], truth[:end]) for sf in answers]
            yield [name, f"{tail:.0e}".replace("e-0", "e-"), *errors]
            name = ""


def tails() -> Iterator[Row]:
    """Compare P(M > k) at every point down to each depth."""
    for name, model, n in [
        ("rate 10, sizes 1, 2, 3", ref.compound_poisson({1: 5.0, 2: 3.0, 3: 2.0}), 900),
        ("the paper's tree, `alpha` 0.7", ref.paper(), 7000),
        ("the paper's tree, `lam` 100, `alpha` 0.1", ref.paper(100.0, 0.1), 10_000),
    ]:
        yield from _beside_peers(name, total_of(model), ref.Exact(*model, n), 2**14, DEPTHS[-1])

    model = ref.Parameters.from_parents([0, 0], 2.0, 0.5)
    loss = ref.Lattice(ref.Lognormal(1.0, 20.0), limit=500.0, method="round")
    exact = ref.Exact(*model, 9000, [loss.pmf(9000, 500)] * 3, bits=500)
    name = "3 vertices, lognormal losses with a limit"
    yield from _beside_peers(name, total_of(model, severity_of(loss)), exact, 2**14, 1e-30)


def scale() -> Iterator[Row]:
    """Compare single points far into both tails, and the capital at a level of 1 - 1e-12."""
    level = 1 - 1e-12
    for name, shape, smooth in [
        ("series of 2,000, mean 1e5", ref.series(2000, 0.6, lam=50.0), True),
        ("binary tree of 1,023, mean 1e5", ref.kary(2, 9, 0.5, lam=97.0), False),
        ("series of 1,000,000", ref.series(1_000_000, 0.7), True),
        ("binary tree of 1,048,575", ref.kary(2, 19, 0.5), False),
        ("series of 10,000, mean 1e9", ref.series(10_000, 0.8, lam=1e5), True),
        ("star of 100, mean 1e9", ref.star(100, 0.5, lam=1e7), False),
    ]:
        contour = ref.Contour(shape, smooth)
        total = total_of(contour.parameters)
        low, high = np.int64(total.mean() + total.std() * np.array([[-30, -5], [5, 35]]))
        points = {"pmf": np.r_[low, high], "cdf": low, "sf": high, "stop_loss": high}
        errors = [_error(getattr(total, f)(k), getattr(contour, f)(k)) for f, k in points.items()]
        tvar, share = contour.capital(level, int(total.value_at_risk(level)))
        errors.append(_error(total.tail_value_at_risk(level), tvar))
        yield [name, *errors, _error(total.tvar_contributions(level)[0], share)]


def heavy() -> Iterator[Row]:
    """Compare the capital at 0.9999. The peers' severity has its far tail in the last point."""
    level, rate, grid, n = 0.9999, 2.0, 2**18, 12_000
    model = ref.Parameters.from_parents([], rate, [])
    for name, law in [
        ("Pareto, index 1.2", ref.Lomax(1.2, 3.0)),
        ("Pareto, index 2", ref.Lomax(2.0, 50.0)),
        ("lognormal, sigma 2", ref.Lognormal(2.0, 4.0)),
    ]:
        loss = ref.Lattice(law)
        exact = ref.Exact(*model, n, [loss.pmf(n)], [loss.mean()], bits=200)
        truth = exact.tail_value_at_risk(level)
        errors = [_error(total_of(model, severity_of(loss)).tail_value_at_risk(level), truth)]
        sizes = np.array([0.0, *map(float, loss.pmf(grid // 2)[1:])])
        for sf in peers.answers(rate * sizes.sum(), sizes / sizes.sum(), grid):
            errors.append("raises" if sf is None else _error(_tvar(sf, level), truth))
        yield [name, *errors]


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(prog="python -m bench.accuracy", description=__doc__)
    parser.add_argument("--write", action="store_true", help="update docs/methods/accuracy.md")
    write = parser.parse_args().write
    for measure, columns in [
        (tails, ["model", "down to", "mpmrf", *peers.PEERS]),
        (heavy, ["severity", "mpmrf", *peers.PEERS]),
        (scale, ["model", "`pmf`", "`cdf`", "`sf`", "`stop_loss`", "TVaR", "root's share"]),
    ]:
        table = pages.table(columns, measure())
        print(table, end="\n\n", flush=True)
        if write:
            pages.replace(ROOT / "docs/methods/accuracy.md", measure.__name__, table)


if __name__ == "__main__":
    main()
