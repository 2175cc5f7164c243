"""P(S > k) for a compound Poisson total on 0..n-1, by the plain FFT and by two other packages."""

from collections.abc import Callable
from importlib.metadata import version

import gemact
import numpy as np

from bench.harness import import_aggregate
from bench.trees import Floats

aggregate = import_aggregate()


def plain_fft(rate: float, sizes: Floats, n: int) -> Floats:
    """Invert the pgf on the unit circle, and sum the tail from its own end."""
    pmf = np.fft.irfft(np.exp(rate * (np.fft.rfft(sizes, n) - 1)), n)
    return np.append(np.cumsum(pmf[:0:-1])[::-1], 0)


def by_aggregate(rate: float, sizes: Floats, n: int) -> Floats:
    """Give the sizes to aggregate as a discrete severity."""
    points = np.flatnonzero(sizes)
    total = aggregate.Aggregate(
        "S",
        exp_en=rate,
        freq_name="poisson",
        sev_name="dhistogram",
        sev_xs=points.astype(float),
        sev_ps=sizes[points],
    )
    total.update(log2=n.bit_length() - 1, bs=1)
    return np.asarray(total.sf(np.arange(n)))


def by_gemact(rate: float, sizes: Floats, n: int) -> Floats:
    """Give the sizes to gemact as a piecewise constant cdf."""
    cdf = np.append(np.minimum(np.cumsum(sizes[:-1]), 1), 1)
    total = gemact.LossModel(
        frequency=gemact.Frequency("poisson", {"mu": rate}),
        severity=gemact.Severity("pwc", {"nodes": np.arange(len(sizes)), "cumprobs": cdf}),
        aggr_loss_dist_method="fft",
        sev_discr_method="massdispersal",
        sev_discr_step=1,
        n_sev_discr_nodes=len(sizes) + 1,
        n_aggr_dist_nodes=n,
    )
    return np.asarray(total.sf(np.arange(n)))


def answers(rate: float, sizes: Floats, n: int) -> list[Floats | None]:
    """Run each of `PEERS`; None stands for one that raises an error."""
    results: list[Floats | None] = []
    for peer in PEERS.values():
        try:
            results.append(peer(rate, sizes, n))
        except ValueError:  # gemact refuses the negative probabilities of its own FFT.
            results.append(None)
    return results


PEERS: dict[str, Callable[[float, Floats, int], Floats]] = {
    "plain FFT": plain_fft,
    f"aggregate {version('aggregate')}": by_aggregate,
    f"gemact {version('gemact')}": by_gemact,
}
