"""Made-up lists of events, and the law of their own compound Poisson sum, without the library."""

import warnings

import numpy as np
import pandas as pd

import mpmrf


def fit_events(*arguments, **options):
    """The warnings stay in the result."""
    with warnings.catch_warnings(action="ignore", category=mpmrf.FitWarning):
        return mpmrf.fit_events(*arguments, **options)


def means(fit):
    shares = fit.portfolio.total().mean_contributions()
    return dict(zip(fit.portfolio.sites, shares.tolist(), strict=True))


def storms(seed, sites, events, dimensions, spread):
    """A row of losses for each storm. A stronger one reaches further, and costs more everywhere."""
    rng = np.random.default_rng(seed)
    places, centres = rng.random((sites, dimensions)), rng.random((events, dimensions))
    strength = rng.lognormal(0, spread, (events, 1))
    hit = np.linalg.norm(centres[:, None] - places, axis=2) < 0.15 * strength**0.3
    losses = hit * strength * rng.lognormal(0, 0.7, sites) * rng.lognormal(0, 0.5, hit.shape)
    return losses[hit.any(axis=1)]


def as_list(losses, years):
    """With the events dealt out over the years in turn."""
    event, site = np.nonzero(losses)
    columns = {"year": event % years, "event": event, "site": site, "loss": losses[event, site]}
    return pd.DataFrame(columns)


def own_tvar_shares(losses, rate, level=0.99, points=2**12):
    """Each site's share of the TVaR if every row of `losses` recurs at that rate, by FFT."""
    sizes = losses.sum(axis=1)
    end = rate * sizes.sum() + 14 * np.sqrt(rate * sizes @ sizes) + 4 * sizes.max()
    below, fraction = np.divmod(sizes * points / end, 1)

    def spectrum(weights):
        ends = [(below, 1 - fraction), (below + 1, fraction)]
        return np.fft.rfft(sum(np.bincount(k.astype(int), weights * w, points) for k, w in ends))

    pgf = np.exp(rate * (spectrum(1) - len(sizes)))
    pmf = np.fft.irfft(pgf)
    var = np.searchsorted(np.cumsum(pmf), level)
    weights = (np.arange(points) > var).astype(float)
    weights[var] = (pmf[: var + 1].sum() - level) / pmf[var]
    parts = np.fft.irfft([rate * spectrum(column) * pgf for column in losses.T])
    return parts @ weights / (1 - level)
