"""Capital on a lattice of money with a severity for each site, against the yardstick."""

import warnings
from collections.abc import Iterator

import mpmrf
from bench import money
from bench.harness import Result, close, compare
from bench.money import LEVEL
from bench.trees import Floats

STEP = 1e4


def _on_a_lattice(sites: money.Book, kind: money.Kind) -> Result:
    def total() -> mpmrf.Total:
        with warnings.catch_warnings(action="ignore", category=mpmrf.StepWarning):
            return sites.model().total(mpmrf.Severity.from_distribution(sites.law(kind), STEP))

    def ours() -> Floats:
        return total().tvar_contributions(LEVEL)

    n = 1 << int(2 * total().value_at_risk(LEVEL) / STEP).bit_length()
    return compare(
        f"{len(sites.lam)} {kind} sites, n = {n:,}",
        ours,
        lambda: money.on_lattice(sites, kind, LEVEL, STEP, n)[1],
        target=3,
        agree=close(rtol=1e-8),
    )


def run() -> Iterator[Result]:
    """Time both kinds of law."""
    for kind in money.KINDS:
        yield _on_a_lattice(money.book(200), kind)
