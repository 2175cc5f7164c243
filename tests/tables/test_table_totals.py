"""The total of a table of events, against a fine lattice, enumeration and closed forms."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from mpmrf import Distortion, EventTable, Layer

RTOL = 1e-4


def law_of(mean, std, most):
    if np.isinf(most):
        return stats.gamma((mean / std) ** 2, scale=std**2 / mean)
    k = mean * (most - mean) / std**2 - 1
    return stats.beta(k * mean / most, k * (1 - mean / most), scale=most)


def excess(mean, std, most, y):
    """E[(Y - y)+], from the law of the size-biased loss."""
    if std == 0:
        return np.maximum(mean - y, 0)
    law = law_of(mean, std, most)
    a, *b = law.args
    return mean * law.dist(a + 1, *b, **law.kwds).sf(y) - y * law.sf(y)


class Lattice:
    """Each event's law on a lattice that keeps its mean, and their sum by a plain FFT."""

    def __init__(self, losses, rates, std, most, mixing, step, points):
        self.x = step * np.arange(points)
        self.parts = losses / losses.sum(1, keepdims=True) * rates[:, None]
        grid = step * np.arange(-1, points + 1)
        curves = [excess(*event, grid) for event in zip(losses.sum(1), std, most, strict=True)]
        self.masses = np.diff(curves, 2) / step
        self.rates, self.b = rates, mixing**2

    def tail(self, level, amount=lambda y: y):
        """The VaR and the shares of the TVaR, of amounts that must lie on the lattice."""
        points = len(self.x)
        place = np.round(amount(self.x) / self.x[1]).astype(int)
        u = np.fft.rfft(np.bincount(place, self.rates @ self.masses, points)) - self.rates.sum()
        whole = (1 - self.b * u) ** (-1 / self.b) if self.b else np.exp(u)
        pmf, others = np.fft.irfft(whole), np.fft.irfft(whole / (1 - self.b * u))
        cdf = np.cumsum(pmf)
        q = np.searchsorted(cdf, level)
        weight = 1 - np.cumsum(others) + others * (cdf[q] - level) / pmf[q]
        in_tail = np.where(place > q, 1, weight[np.maximum(q - place, 0)])
        return self.x[q], self.masses @ (amount(self.x) * in_tail) @ self.parts / (1 - level)


def random_table(rng, kind):
    """Fixed sizes are whole numbers of quarters, so that the lattice holds them exactly."""
    count = int(rng.choice([2, 5, 12]))
    losses = np.ceil(rng.lognormal(4, 1, (count, 3)).clip(0, 400) * 4) / 4
    losses[:, 1:] *= rng.random((count, 2)) < 0.6
    means = losses.sum(1)
    uncertain = {"fixed": 0, "gamma": 1, "beta": 1, "some": rng.random(count) < 0.5}[kind]
    most = means * (np.inf if kind == "gamma" else rng.uniform(1.3, 8, count))
    std = (
        uncertain * rng.uniform(0.05, 0.9, count) * np.sqrt(means * np.minimum(most - means, means))
    )
    return losses, rng.uniform(0.2, 1, count) * rng.choice([0.3, 4]) / count, std, most


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["fixed", "gamma", "beta", "some"])
def test_random_tables_agree_with_a_fine_lattice(kind, seed):
    rng = np.random.default_rng([seed, len(kind), ord(kind[0])])
    losses, rates, std, most = random_table(rng, kind)
    mixing = [0, 0.4, 0][seed]
    step = 0.25
    exact = Lattice(losses, rates, std, most, mixing, step, 2**17)
    total = EventTable(losses, rates, std=std, max_loss=most, mixing=mixing).total()
    net = total.net(Layer(150, 100))
    for level in 0.9, 0.995, 1 - 1e-6:
        for own, amount in (total, lambda y: y), (net, lambda y: y - np.clip(y - 100, 0, 150)):
            var, shares = exact.tail(level, amount)
            off = 0 if kind == "fixed" else step / 2
            assert own.value_at_risk(level) == pytest.approx(var, abs=RTOL * var + off)
            assert own.tail_value_at_risk(level) == pytest.approx(shares.sum(), rel=RTOL)
            assert_allclose(own.tvar_contributions(level), shares, atol=5 * RTOL * shares.sum())


@pytest.mark.parametrize("seed", range(6))
def test_sizes_on_no_lattice_keep_their_atoms(seed):
    rng = np.random.default_rng(seed)
    sizes, rates = rng.lognormal(10, 1, 3), rng.uniform(0.02, 0.5, 3)
    counts = np.array(list(itertools.product(range(14), repeat=3)))
    counts = counts[np.argsort(counts @ sizes)]
    x, mass = counts @ sizes, stats.poisson.pmf(counts, rates).prod(1)
    above = np.r_[np.cumsum(mass[::-1])[::-1][1:], 0]
    total = EventTable(np.diag(sizes), rates).total()
    for level in 0.9, 0.995, 0.99999:
        q = np.argmax(above <= 1 - level)
        weights = np.r_[np.zeros(q), 1 - level - above[q], mass[q + 1 :]] / (1 - level)
        assert total.value_at_risk(level) == pytest.approx(x[q], rel=RTOL)
        assert total.sf(x[q]) == pytest.approx(above[q], rel=RTOL)
        shares = weights @ counts * sizes
        assert_allclose(total.tvar_contributions(level), shares, atol=5 * RTOL * shares.sum())


def test_a_stop_loss_from_the_largest_of_rare_events_pays_for_two_or_more():
    sizes, rates = np.array([np.e, np.pi, 7.7]), np.array([2e-4, 1e-4, 3e-4])
    counts = np.array(list(itertools.product(range(5), repeat=3)))
    want = stats.poisson.pmf(counts, rates).prod(1) @ np.maximum(counts @ sizes - 7.7, 0)
    assert EventTable(sizes[:, None], rates).total().stop_loss(7.7) == pytest.approx(want, rel=RTOL)


@pytest.mark.parametrize("most", [np.inf, 3000])
def test_sampled_periods_reach_the_far_tail_of_an_events_own_spread(most):
    total = EventTable([[10], [25]], [1, 0.2], std=[20, 30], max_loss=[most] * 2).total()
    layer, level = Layer(100, 30), 1 - 1e-6
    exact = total.net(layer).tail_value_at_risk(level)
    for seed in range(3):
        net = total.reinsure(layer, level=0.999, size=20_000, rng=seed).net
        error = net.standard_error(level).tail_value_at_risk
        assert abs(net.tail_value_at_risk(level) - exact) < 4 * error < 0.05 * exact


def test_the_published_layer():
    """From the guide of the package aggregate."""
    losses, rates = [[100], [200], [1100]], np.full(3, 1.6 / 3)
    table = EventTable(losses, rates, std=[100, 150, 600], max_loss=[2500] * 3)
    layer = Layer(1000, 1000)
    assert table.total().ceded(layer).mean() == pytest.approx(154.214354, abs=1e-6)
    assert EventTable(losses, rates).total().ceded(layer).mean() == pytest.approx(160 / 3, 1e-12)


@pytest.mark.parametrize("mixing", [0, 0.5])
def test_layers_and_the_largest_occurrence_are_sums_over_the_events(mixing):
    rng = np.random.default_rng(1)
    means, rates = rng.lognormal(10, 1.5, 60), rng.uniform(0, 0.1, 60)
    most = means * np.where(np.arange(60) % 3, 1.05 + rng.lognormal(1, 3, 60), np.inf)
    std = np.sqrt(means * np.minimum(most - means, 9 * means)) * 0.98 * rng.random(60) ** 2
    events = list(zip(means, std, most, strict=True))
    total = EventTable(means[:, None], rates, std=std, max_loss=most, mixing=mixing).total()
    for y in 30.0, 2e4, 1e5, 3e6:
        rate = rates @ [law_of(*event).sf(y) for event in events]
        chance = 1 - (1 + mixing**2 * rate) ** (-1 / mixing**2) if mixing else -np.expm1(-rate)
        assert total.largest.sf(y) == pytest.approx(chance, rel=1e-6)
        paid = rates @ [excess(*event, y) - excess(*event, 1.5 * y) for event in events]
        assert total.ceded(Layer(y / 2, y)).mean() == pytest.approx(paid, rel=1e-6)
    assert total.largest.sf(total.largest.isf(0.005)) == pytest.approx(0.005, rel=5 * RTOL)


@pytest.mark.parametrize(("std", "most"), [(10.01, np.inf), (12, 700), (25, 350)])
def test_a_layer_far_in_the_tail_of_a_narrow_law_keeps_its_stated_error(std, most):
    total = EventTable([[100]], [1], std=[std], max_loss=[most]).total()
    for y in law_of(100, std, most).isf([1e-3, 1e-6, 1e-9]):
        paid = total.ceded(Layer(np.inf, y)).mean()
        assert paid == pytest.approx(excess(100, std, most, y), rel=2e-5, abs=0)


@pytest.mark.parametrize("most", [1e16, 1e21, 1e30, 1e308])
@pytest.mark.parametrize("std", [2, 3e4, 3e5])
def test_a_beta_law_far_below_its_max_loss_is_a_gamma_law(std, most):
    """Files often give a vast number for no limit."""
    law = law_of(1e5, std, np.inf)
    total = EventTable([[1e5]], [1], std=[std], max_loss=[most]).total()
    y = law.isf([0.6, 0.3, 1e-2, 1e-6])
    assert_allclose(total.largest.sf(y), -np.expm1(-law.sf(y)), 1e-6)
    assert total.ceded(Layer(np.inf, y[2])).mean() == pytest.approx(
        excess(1e5, std, np.inf, y[2]), rel=1e-6
    )
    n = np.arange(1, 30)
    x = total.isf(0.005)
    above = stats.gamma.sf(x * np.array([[1 - RTOL], [1 + RTOL]]), n * law.args[0], **law.kwds)
    before, after = above @ stats.poisson.pmf(n, 1)
    assert after <= 0.005 <= before


def gamma_sf(rate, x, n):
    """P(total > x), if n events cost a gamma amount with the shape 4 n and the scale 2."""
    return stats.gamma.sf(np.expand_dims(x, -1), 4 * n, scale=2) @ stats.poisson.pmf(n, rate)


@pytest.mark.parametrize("rate", [0.01, 3, 300])
def test_gamma_sizes_add_up_to_a_mixture_of_gamma_laws(rate):
    total, n = EventTable([[6, 2]], [rate], std=[4]).total(), np.arange(1, 500)
    for q in 5e-3, 1e-6:
        x = total.isf(q)
        assert gamma_sf(rate, x * (1 + RTOL), n) <= q <= gamma_sf(rate, x * (1 - RTOL), n)
        above = stats.poisson.pmf(n, rate) @ (8 * n * stats.gamma.sf(x, 4 * n + 1, scale=2))
        assert total.stop_loss(x) == pytest.approx(above - x * gamma_sf(rate, x, n), rel=RTOL)


@pytest.mark.parametrize("rate", [0.01, 3])
def test_a_price_is_the_integral_of_the_distorted_tail(rate):
    total = EventTable([[6, 2]], [rate], std=[4]).total()
    x = np.linspace(0, 3 * total.isf(1e-6), 4001)
    want = integrate.trapezoid(gamma_sf(rate, x, np.arange(1, 81)) ** 0.7, x)
    assert total.price(Distortion.ph(0.7)) == pytest.approx(want, rel=RTOL)


def test_moments_and_the_entropic_measure_are_closed_forms():
    losses, rates = np.array([[3.0, 1], [0, 10], [5, 5]]), np.array([0.5, 0.2, 0.1])
    std, most = np.array([0, 4, 6]), np.array([np.inf, np.inf, 25])
    total = EventTable(losses, rates, std=std, max_loss=most, mixing=0.3).total()
    sizes, means = losses.sum(1), rates @ losses
    cov = (rates * (sizes + std**2 / sizes)) @ losses + 0.09 * means * means.sum()
    assert_allclose(total.mean_contributions(), means, 1e-14)
    assert_allclose(total.cov_contributions(), cov, 1e-14)
    assert total.var() == pytest.approx(cov.sum(), rel=1e-14)
    assert total.clusters.rate == pytest.approx(0.8)
    laws = law_of(10, 4, np.inf), law_of(10, 6, 25)
    each = [np.exp(0.2), *(law.expect(lambda y: np.exp(0.05 * y), ub=900) for law in laws)]
    want = -np.log(1 - 0.09 * rates @ (np.array(each) - 1)) / 0.09 / 0.05
    assert total.entropic(0.05) == pytest.approx(want, rel=1e-7)
    assert total.entropic(0.7) == np.inf


def test_samples_follow_the_law():
    losses = [[3, 1], [0, 10], [5, 5]]
    table = EventTable(losses, [1, 0.5, 0.4], std=[0, 15, 9], max_loss=[4, np.inf, 25], mixing=0.3)
    rows, total = table.rvs(200_000, 0), table.total()
    assert_allclose(rows.sum(1), total.rvs(200_000, 0), 1e-12)
    assert_allclose(rows.mean(0), total.mean_contributions(), 0.012)
    for x in 1, 11, 30, 90:
        p = total.sf(x)
        assert (rows.sum(1) > x).mean() == pytest.approx(p, abs=4 * np.sqrt(p / len(rows)))
