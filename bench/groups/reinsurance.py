"""Net capital and prices with all shares at 2,000 sites, as a multiple of the gross TVaR's time."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import mpmrf
from bench import simulation
from bench.harness import Result, best_time, duration, multiple
from bench.money import KINDS, Book, Kind, book
from bench.trees import Floats

LEVEL = 0.995
RTOL = 1e-4
TVAR = mpmrf.Distortion.tvar(LEVEL)
DISTORTIONS = mpmrf.Distortion.ph(0.7), mpmrf.Distortion.wang(0.5), mpmrf.Distortion.dual(3)


def _shares(sites: Book, kind: Kind, distortion: mpmrf.Distortion, *layers: mpmrf.Layer) -> Floats:
    gross = sites.model().total(sites.law(kind), rtol=RTOL)
    return (gross.net(*layers) if layers else gross).price_contributions(distortion)


def _simulated(sites: Book, layer: mpmrf.Layer, periods: int = 40_000) -> Result:
    """Scale the simulation's time up to where its standard error is our tolerance."""
    our_time, shares = best_time(partial(_shares, sites, "lognormal", TVAR, layer))
    their_time, totals = best_time(partial(simulation.net_totals, sites, layer, periods))
    tvar, error = simulation.tail_value_at_risk(totals, LEVEL)
    np.testing.assert_allclose(shares.sum(), tvar, rtol=0, atol=4 * error)
    more = (error / (RTOL * tvar)) ** 2
    return Result(
        "a simulation's time over ours",
        more * their_time / our_time,
        None,
        None,
        times=f"{duration(our_time)} against {more * their_time / 3600:.2g} h, "
        f"for {more * periods:.1e} periods",
    )


def run() -> Iterator[Result]:
    """Time a layer from the 1-in-10 to the 1-in-100 occurrence, and three distortions."""
    sites = book(2000)
    for kind in KINDS:
        low, high = np.asarray(sites.model().total(sites.law(kind)).largest.isf([0.1, 0.01]))
        layer = mpmrf.Layer(high - low, low)
        reinstated = mpmrf.Layer(high - low, low, reinstatements=[1])
        shares = partial(_shares, sites, kind)
        gross = partial(shares, TVAR)
        yield multiple(f"{kind}, net", partial(gross, layer), gross, 5)
        yield multiple(f"{kind}, one reinstatement", partial(gross, reinstated), gross, 20)
        for distortion in DISTORTIONS:
            name = repr(distortion).removeprefix("Distortion.")
            yield multiple(f"{kind}, {name}", partial(shares, distortion), gross, 5)
        if kind == "lognormal":
            yield _simulated(sites, reinstated)
