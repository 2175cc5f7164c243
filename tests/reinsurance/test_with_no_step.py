"""Ceded and net totals of losses with no step, against closed forms and fine lattices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

import mpmrf
from mpmrf import Distortion, Layer, Severity
from reference import treaties

INF = float("inf")
LAYERS = {
    "excess of loss": [Layer(8, 6)],
    "tower": [Layer(2, 3), Layer(6, 5, share=0.5), Layer(INF, 20)],
    "stop-loss": [Layer(INF, aggregate_deductible=15, aggregate_limit=10)],
    "one reinstatement": [Layer(5, 4, reinstatements=[1])],
    "from the ground": [Layer(4, reinstatements=[1], aggregate_deductible=3)],
}


def one_site(lam, mixing=0):
    return mpmrf.MPMRF(mpmrf.Tree.from_parents([-1]), lam, [], mixing=mixing)


def four_sites(mixing):
    tree = mpmrf.Tree([(0, 1), (1, 2), (1, 3)])
    return mpmrf.MPMRF(tree, [0.6, 0.8, 0.4, 0.5], [0.6, 0.5, 0.7], mixing=mixing)


class Exponentials:
    """A sum of a random number of exponential losses of mean 1."""

    def __init__(self, rate, mixing):
        self.n = np.arange(1, 40 * (rate + 10) * (1 + mixing))
        self.chances = treaties.number_of(rate, mixing).pmf(self.n)

    def sf(self, x):
        return self.chances @ special.gammaincc(self.n, x)

    def stop_loss(self, x):
        return self.chances @ (self.n * special.gammaincc(self.n + 1, x)) - x * self.sf(x)

    def value_at_risk(self, level):
        if self.sf(0) <= 1 - level:
            return 0
        return optimize.brentq(lambda x: self.sf(x) - (1 - level), 0, self.n[-1], rtol=1e-13)

    def tail_value_at_risk(self, level):
        var = self.value_at_risk(level)
        return var + self.stop_loss(var) / (1 - level)


@pytest.mark.parametrize("rtol", [1e-4, 1e-6])
@pytest.mark.parametrize(("lam", "mixing"), [(0.01, 0), (3, 0), (3, 0.5), (1000, 0)])
def test_what_exponential_losses_exceed_a_retention_by_is_exponential(lam, mixing, rtol):
    ceded = one_site(lam, mixing).total(stats.expon(), rtol=rtol).ceded(Layer(INF, 1.3))
    law = Exponentials(lam * np.exp(-1.3), mixing)
    assert_allclose(ceded.mean(), law.stop_loss(0), rtol)
    assert_allclose(ceded.sf(0), law.sf(0), rtol)
    for level in [0.5, 0.995, 1 - 1e-6]:
        var = law.value_at_risk(level)
        assert_allclose(ceded.value_at_risk(level), var, rtol)
        assert_allclose(ceded.tail_value_at_risk(level), law.tail_value_at_risk(level), rtol)
        assert_allclose(ceded.stop_loss(var), law.stop_loss(var), rtol)
        assert law.sf(var * (1 + rtol)) * (1 - rtol) <= ceded.sf(var)
        assert law.sf(var * (1 - rtol)) * (1 + rtol) >= ceded.sf(var)


@pytest.mark.parametrize("rtol", [1e-4, 1e-6])
def test_losses_come_back_above_a_stop_loss_cover(rtol):
    layer = Layer(INF, aggregate_deductible=6, aggregate_limit=5)
    gross, law = one_site(3).total(stats.expon(), rtol=rtol), Exponentials(3, 0)
    net = gross.net(layer)
    assert_allclose(gross.premium(layer), law.stop_loss(6) - law.stop_loss(11), rtol)
    assert_allclose(gross.exhaustion(layer), law.sf(11), 10 * rtol)
    assert law.sf(11) < 0.05 < law.sf(6)
    assert_allclose(net.value_at_risk(0.95), 6, rtol)
    assert_allclose(net.tail_value_at_risk(0.95), 6 + law.stop_loss(11) / 0.05, rtol)
    for level in [0.999, 1 - 1e-6]:
        assert_allclose(net.value_at_risk(level), law.value_at_risk(level) - 5, rtol)
        assert_allclose(net.tail_value_at_risk(level), law.tail_value_at_risk(level) - 5, rtol)


@pytest.mark.parametrize("mixing", [0, 0.5])
@pytest.mark.parametrize("side", ["ceded", "net"])
@pytest.mark.parametrize("name", LAYERS)
def test_a_fine_lattice_agrees(name, side, mixing):
    step, limits = 0.01, [INF, 7, INF, 3]
    laws = stats.gamma([1, 2, 0.7, 3], scale=[1, 2, 3, 0.5])
    total, fine = (
        getattr(four_sites(mixing).total(severity), side)(*LAYERS[name])
        for severity in (Severity.from_distribution(laws, h, limit=limits) for h in (None, step))
    )
    assert_allclose(total.mean(), fine.mean(), 1e-4)
    assert_allclose(total.mean_contributions(), fine.mean_contributions(), 1e-3)
    for level in [0.9, 0.995, 1 - 1e-6]:
        assert_allclose(total.value_at_risk(level), fine.value_at_risk(level), 1e-4, step)
        assert_allclose(total.tail_value_at_risk(level), fine.tail_value_at_risk(level), 1e-4)
        assert_allclose(total.tvar_contributions(level), fine.tvar_contributions(level), 1e-3)


@pytest.mark.parametrize("side", ["ceded", "net"])
@pytest.mark.parametrize("layer", [Layer(2, 1.5), Layer(2, 1.5, reinstatements=[1])])
def test_observed_losses_keep_their_atoms(layer, side):
    first, second = np.sqrt([1.1, 7]), np.pi
    model = mpmrf.MPMRF(mpmrf.Tree([(0, 1)]), [0.3, 0.2], 0.5)
    shared = 0.5 * np.sqrt(0.06)
    sizes = {x: (0.3 - shared) / 2 * np.array([1, x, 0]) for x in first}
    sizes |= {x + second: shared / 2 * np.array([1, x, second]) for x in first}
    sizes |= {second: (0.2 - shared) * np.array([1, 0, second])}
    law = treaties.under(sizes, 0, [layer], side, 1e-14)
    gross = model.total([Severity.from_sample(first), Severity.from_sample([second])])
    total = getattr(gross, side)(layer)
    assert_allclose(total.mean_contributions(), law.parts.sum(0), 1e-3)
    for level in [0.9, 0.995, 1 - 1e-6]:
        shares = law.price_contributions(Distortion.tvar(level))
        assert_allclose(total.value_at_risk(level), law.value_at_risk(level), 1e-4)
        assert_allclose(total.tail_value_at_risk(level), shares.sum(), 1e-4)
        assert_allclose(total.tvar_contributions(level), shares, 1e-3)


def test_a_policy_limit_at_the_attachment_stays_out_of_the_layer():
    law = stats.lognorm(2, scale=3e6)
    gross = one_site(0.25).total(Severity.from_distribution(law, limit=1e7))
    ceded = gross.ceded(Layer(1e6, 1e7, reinstatements=[1]))
    assert gross.largest.sf(1e7) == ceded.sf(0) == ceded.mean() == ceded.std() == 0
    assert_allclose(gross.exhaustion(Layer(5e6, 5e6)), -np.expm1(-0.25 * law.sf(1e7)), 1e-3)


def test_a_policy_limit_at_the_top_of_a_layer_uses_it_up():
    law, layer = stats.lognorm(2, scale=3e6), Layer(5e6, 5e6, reinstatements=[])
    gross, fine = (
        one_site(0.25).total(Severity.from_distribution(law, step, limit=1e7))
        for step in (None, 1e3)
    )
    assert_allclose(gross.exhaustion(layer), fine.exhaustion(layer), 1e-4)
    for other in Layer(5e6, 5e6), Layer(4e6, 2e6):
        atom = 1e7 - other.limit
        assert_allclose(gross.net(other).sf(atom), fine.net(other).sf(atom), 1e-3)


def test_a_full_policy_loss_that_just_fills_the_aggregate_deductible():
    law, layer = stats.lognorm(2, scale=0.3), Layer(10, 5, aggregate_deductible=5)
    ceded, fine = (
        one_site(0.01).total(Severity.from_distribution(law, step, limit=10)).ceded(layer)
        for step in (None, 0.002)
    )
    assert_allclose(ceded.mean(), fine.mean(), 1e-4)
    assert ceded.value_at_risk(0.999) == 0


def test_two_full_policy_losses_that_just_reach_a_stop_loss_cover():
    model, laws = mpmrf.MPMRF([(0, 1)], [0.32, 0.26], 0.28), stats.lognorm([0.5, 2], scale=300)
    layer = Layer(INF, aggregate_deductible=2e4, aggregate_limit=1e3)
    total, fine = (model.total(Severity.from_distribution(laws, h, limit=1e4)) for h in (None, 5))
    assert_allclose(total.premium(layer), fine.premium(layer), 1e-4)


def test_the_largest_occurrence_does_not_pass_an_atom():
    losses = [1234.5, 250_000, 731_002.17, 1e6, 1e6, 2e6, 3_300_000.37]
    largest = one_site(0.5).total(Severity.from_sample(losses)).largest
    assert_allclose(largest.sf(1e6), -np.expm1(-0.5 * 2 / 7), 1e-4)
    assert_allclose(largest.tail_value_at_risk([0.99, 1 - 1e-6]), max(losses), 1e-4)
    bounded = one_site(3000, 0.3).total(stats.uniform(1e6, 4e6))
    assert_allclose(bounded.largest.tail_value_at_risk(1 - 1e-6), 5e6, 1e-4)
    assert bounded.premium(Layer(5e6, 5e6)) == 0


@pytest.mark.parametrize("seed", range(25))
def test_mean_recoveries_of_a_few_observed_losses(seed):
    losses = np.random.default_rng(seed).lognormal(13, 1, 5).round(2)
    gross = one_site(1).total(Severity.from_sample(losses))
    for layer in Layer(6e6, 6e6), Layer(2e6, 5e5), Layer(INF, share=0.3):
        paid = layer.share * treaties.recovery(layer, losses)
        assert_allclose(gross.ceded(layer).mean(), paid.mean(), 1e-4, 1e-6)
        assert_allclose(gross.net(layer).mean_contributions(), (losses - paid).mean(), 1e-4)


def test_a_faint_tail_just_past_a_heavy_atom():
    law, rate = stats.expon(scale=1e7), 1e-3
    losses = [Severity.from_distribution(law, limit=1e6), Severity.from_distribution(law)]
    largest = mpmrf.MPMRF([(0, 1)], [1, rate], 0).total(losses).largest
    x = np.array([1.002e6, 1.02e6, 1.2e6])
    assert_allclose(largest.sf(x), -np.expm1(-rate * law.sf(x)), 2e-4)


def test_policy_limits_at_the_attachment_are_priced_as_on_their_lattice():
    model, laws = mpmrf.MPMRF([(0, 1)], 4, 0.4), stats.lognorm(2, scale=[1e6, 3e5])
    total, fine = (
        model.total(Severity.from_distribution(laws, step, limit=[2e7, 1e7])).ceded(Layer(INF, 1e7))
        for step in (None, 2e3)
    )
    dual = Distortion.dual(3)
    assert_allclose(total.price_contributions(dual), fine.price_contributions(dual), 1e-3)


def test_the_premium_that_is_published_with_gemact():
    gross = one_site(0.5).total(stats.lomax(1.2, scale=100), rtol=1e-6)
    layer = Layer(100, aggregate_deductible=100, reinstatements=[1, 1])
    assert_allclose(gross.premium(layer), 4.319350, 1e-6)


@pytest.mark.parametrize("step", [None, 0.5])
def test_a_layer_on_an_infinite_mean_has_a_price(step):
    gross = one_site(2).total(Severity.from_distribution(stats.lomax(0.8, scale=10), step))
    layer, mean = Layer(100, 50), 2 * 50 * (16**0.2 - 6**0.2)
    assert_allclose(gross.premium(layer), mean, 1e-4)
    assert_allclose(gross.ceded(layer).price_contributions(Distortion.ph(1)), [mean], 1e-4)
    assert gross.net(layer).mean() == gross.net(layer).tail_value_at_risk(0.9) == INF
    assert gross.price(Distortion.ph(0.9)) == INF


@pytest.mark.parametrize(
    "distortion", [Distortion.ph(0.6), Distortion.wang(0.5), Distortion.dual(4)]
)
@pytest.mark.parametrize(("lam", "mixing"), [(0.05, 0), (4, 0.5), (300, 0)])
def test_prices_of_exponential_losses(lam, mixing, distortion):
    law = Exponentials(lam, mixing)
    price, _ = integrate.quad(lambda x: distortion(law.sf(x)), 0, 3 * lam + 200, points=[lam])
    model = mpmrf.MPMRF(mpmrf.Tree([(0, 1)]), [lam / 4, 3 * lam / 4], 0, mixing=mixing)
    total = model.total(stats.expon())
    assert_allclose(total.price(distortion), price, 1e-4)
    assert_allclose(total.price_contributions(distortion), [price / 4, 3 * price / 4], 1e-3)


@pytest.mark.parametrize(("index", "a"), [(1.5, 0.8), (2.5, 0.5), (1.2, 1)])
def test_the_price_of_a_heavy_tail_takes_all_of_it(index, a):
    # So rare that a second loss adds less than the tolerance.
    lam = 1e-6
    total = one_site(lam).total(stats.lomax(index))
    assert_allclose(total.price(Distortion.ph(a)), lam**a / (a * index - 1), 1e-4)
    assert total.price(Distortion.ph(0.95 / index)) == INF


@pytest.mark.parametrize("rtol", [1e-4, 1e-6])
@pytest.mark.parametrize("mixing", [0, 0.5])
def test_the_largest_of_dependent_exponential_losses(mixing, rtol):
    model = mpmrf.MPMRF(mpmrf.Tree([(0, 1)]), 2, 0.25, mixing=mixing)
    largest = model.total(stats.expon(), rtol=rtol).largest

    def sf(x):  # Three occurrences a period hit one site, and half a one hits both.
        return treaties.number_of((3 + 0.5 * (1 + x)) * np.exp(-x), mixing).sf(0)

    for level in [0.5, 0.995, 1 - 1e-6]:
        var = optimize.brentq(lambda x, level=level: sf(x) - (1 - level), 0, 50, rtol=1e-13)
        tvar = var + integrate.quad(sf, var, var + 40, epsabs=0)[0] / (1 - level)
        assert_allclose(largest.value_at_risk(level), var, rtol)
        assert_allclose(largest.tail_value_at_risk(level), tvar, rtol)
        assert_allclose(largest.sf(var), 1 - level, (1 + var) * rtol)


def test_a_heavy_tail_on_a_fine_lattice_is_not_followed_point_by_point():
    lam, law = 1e-6, stats.lomax(1.3)
    gross = one_site(lam).total(Severity.from_distribution(law, 0.01))
    assert_allclose(gross.largest.tail_value_at_risk(0.5), 2 * lam * law.mean(), 1e-6)
    assert gross.net(Layer(100, 20)).var() == INF


@pytest.mark.parametrize(
    ("distortion", "shares"),
    [
        (Distortion.ph(0.7), [26.783373, 41.870468]),
        (Distortion.wang(0.5), [29.057464, 44.301093]),
        (Distortion.dual(3), [33.806031, 53.659976]),
        (Distortion.tvar(0.99), [38.100426, 244.485013]),
    ],
)
def test_independent_lines_are_priced_as_by_aggregate(distortion, shares):
    """The values are those of aggregate 2.1.0, on 2^17 points of 1/32, with assets of 1,800."""
    losses = Severity.from_distribution(stats.lognorm([0.6, 1], scale=[10, 30]), limit=[100, 200])
    total = mpmrf.MPMRF([(0, 1)], [2, 0.5], 0).total(losses, rtol=1e-5)
    assert_allclose(total.price(distortion), sum(shares), 1e-5)
    assert_allclose(total.price_contributions(distortion), shares, 1e-4)
