"""Ceded and net totals on a lattice, against a list of every occurrence."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import mpmrf
from mpmrf import Distortion, Layer
from reference import treaties

INF = float("inf")
PMFS = [[0.1, 0.5, 0.3, 0.1], [0, 0.6, 0, 0, 0.4], [0, 0.2, 0.8], [0.3, 0, 0, 0.7]]
LEVELS = [0, 0.3, 0.8, 0.95, 0.995, 1 - 1e-6]
ON_THE_LATTICE = {
    "none": [],
    "excess of loss": [Layer(4, 3)],
    "tower": [Layer(2, 2), Layer(3, 4, share=0.5), Layer(INF, 9)],
    "quota share": [Layer(INF, share=0.3)],
    "half a step": [Layer(3, 2.5)],
    "stop-loss": [Layer(INF, aggregate_deductible=6, aggregate_limit=5)],
    "unlimited stop-loss": [Layer(INF, aggregate_deductible=7, share=0.8)],
    "no reinstatement": [Layer(4, 3, reinstatements=[])],
    "one reinstatement": [Layer(3, 2, reinstatements=[1])],
    "from the ground": [Layer(3, reinstatements=[1, 0.5], aggregate_deductible=2)],
    "unlimited, with aggregate terms": [Layer(INF, 3, aggregate_deductible=1, aggregate_limit=6)],
    "in a tower": [Layer(1, 1), Layer(3, 2, share=0.75, reinstatements=[1]), Layer(2, 6)],
    "below a tower": [Layer(2, 1, aggregate_limit=3), Layer(4, 3)],
    "beside a quota share": [Layer(INF, share=0.5), Layer(3, 2, share=0.5, aggregate_deductible=2)],
}
OFF_THE_LATTICE = {
    "excess of loss": [Layer(3.14, 2.72)],
    "reinstated": [Layer(3, 1.35, share=1 / 3, reinstatements=[1], aggregate_deductible=0.77)],
}
DISTORTIONS = {
    Distortion.ph(0.5): np.sqrt,
    Distortion.wang(0.6): lambda s: special.ndtr(special.ndtri(s) + 0.6),
    Distortion.dual(3): lambda s: s * (3 - 3 * s + s * s),
}


def small(mixing):
    tree = mpmrf.Tree([(0, 1), (1, 2), (1, 3)])
    model = mpmrf.MPMRF(tree, [0.3, 0.4, 0.2, 0.25], [0.6, 0.5, 0.7], mixing=mixing)
    return model.total([mpmrf.Severity(pmf) for pmf in PMFS]), treaties.occurrences(model, PMFS)


def compare(total, law, rtol, of_shares):
    assert_allclose(total.mean(), law.mean(), rtol)
    assert_allclose(total.mean_contributions(), law.parts.sum(0), of_shares)
    assert_allclose(total.var(), law.cov_contributions().sum(), rtol)
    assert_allclose(total.cov_contributions(), law.cov_contributions(), of_shares)
    for level in LEVELS:
        var = law.value_at_risk(level)
        assert_allclose(total.value_at_risk(level), var, rtol)
        assert_allclose(total.stop_loss(0.9 * var), law.stop_loss(0.9 * var), rtol)
        shares = law.price_contributions(lambda s, level=level: np.minimum(s / (1 - level), 1))
        assert_allclose(total.tail_value_at_risk(level), shares.sum(), rtol)
        assert_allclose(total.tvar_contributions(level), shares, of_shares)
    for distortion, g in DISTORTIONS.items():
        assert_allclose(total.price(distortion), law.price(g), rtol)
        assert_allclose(
            total.price_contributions(distortion), law.price_contributions(g), of_shares
        )


@pytest.mark.parametrize("mixing", [0, 0.4])
@pytest.mark.parametrize("side", ["ceded", "net"])
@pytest.mark.parametrize("name", ON_THE_LATTICE)
def test_terms_on_the_lattice_are_exact(name, side, mixing):
    gross, sizes = small(mixing)
    total = getattr(gross, side)(*ON_THE_LATTICE[name])
    law = treaties.under(sizes, mixing, ON_THE_LATTICE[name], side)
    compare(total, law, 1e-8, 1e-8)
    likely = law.pmf > 1e-15
    x = law.x[likely]
    assert_allclose(total.pmf(x), law.pmf[likely], 1e-8)
    assert_allclose(total.sf(x), law.sf[likely], 1e-8)
    assert_allclose(total.logcdf(x), np.log1p(-law.sf[likely]), 1e-8)
    assert_allclose(total.expected_allocations(x[::5]), law.parts[likely][::5], 1e-8)


@pytest.mark.parametrize(
    ("name", "side", "mixing"),
    [
        ("excess of loss", "ceded", 0),
        ("excess of loss", "net", 0),
        ("excess of loss", "net", 0.4),
        ("reinstated", "ceded", 0),
        ("reinstated", "ceded", 0.4),
        ("reinstated", "net", 0),
    ],
)
def test_other_terms_meet_the_tolerance(name, side, mixing):
    gross, sizes = small(mixing)
    total = getattr(gross, side)(*OFF_THE_LATTICE[name])
    assert total.step is None
    compare(total, treaties.under(sizes, mixing, OFF_THE_LATTICE[name], side, 1e-16), 1e-4, 1e-3)


@pytest.mark.parametrize("name", ON_THE_LATTICE)
def test_gross_is_ceded_plus_net_at_every_site_and_in_every_sample(name):
    gross, _ = small(0.4)
    ceded, net = gross.ceded(*ON_THE_LATTICE[name]), gross.net(*ON_THE_LATTICE[name])
    both = ceded.mean_contributions() + net.mean_contributions()
    assert_allclose(both, gross.mean_contributions(), 1e-9)
    assert_allclose(ceded.rvs(500, 1) + net.rvs(500, 1), gross.net().rvs(500, 1), 1e-12)


@pytest.mark.parametrize("side", ["ceded", "net"])
def test_samples_follow_the_law(side):
    gross, sizes = small(0.4)
    layers = ON_THE_LATTICE["in a tower"]
    law = treaties.under(sizes, 0.4, layers, side)
    sample = np.sort(getattr(gross, side)(*layers).rvs(100_000, 2))
    above = 1 - np.searchsorted(sample, law.x + 1e-9) / len(sample)
    assert np.abs(above - law.sf).max() < 1.95 / np.sqrt(len(sample))  # Kolmogorov, at 0.1%.


@pytest.mark.parametrize("mixing", [0, 0.4])
def test_gross_prices(mixing):
    gross, sizes = small(mixing)
    law = treaties.under(sizes, mixing, [], "gross")
    for distortion, g in DISTORTIONS.items():
        assert_allclose(
            distortion([0, 1e-9, 0.3, 0.9, 1]), g(np.array([0, 1e-9, 0.3, 0.9, 1])), 1e-12
        )
        assert_allclose(gross.price(distortion), law.price(g), 1e-8)
        assert_allclose(gross.price_contributions(distortion), law.price_contributions(g), 1e-8)
    tvar = Distortion.tvar(0.99)
    assert_allclose(gross.price(tvar), law.price(tvar), 1e-9)
    assert_allclose(gross.price_contributions(tvar), law.price_contributions(tvar), 1e-9)


@pytest.mark.parametrize(("lam", "a"), [(3, 0.1), (1e5, 0.5)])
def test_the_price_of_counts_takes_the_far_tail(lam, a):
    total = mpmrf.MPMRF(mpmrf.Tree([(0, 1)]), [lam / 4, 3 * lam / 4], 0).total()
    price = (stats.poisson(lam).sf(np.arange(2 * lam + 200)) ** a).sum()
    assert_allclose(total.price_contributions(Distortion.ph(a)), [price / 4, 3 * price / 4], 1e-8)


@pytest.mark.parametrize("mixing", [0, 0.4])
def test_premium_and_exhaustion(mixing):
    gross, sizes = small(mixing)
    layer = Layer(3, 2, share=0.5, reinstatements=[1, 0.25], aggregate_deductible=1)
    pool = treaties.under(sizes, mixing, [Layer(3, 2)], "ceded")
    used = -np.diff([pool.stop_loss(x) for x in (1, 4, 7, 10)])
    assert_allclose(gross.premium(layer), 0.5 * used.sum() / (1 + used @ [1, 0.25, 0] / 3), 1e-9)
    assert_allclose(gross.premium(Layer(3, 2)), pool.mean(), 1e-9)
    assert_allclose(gross.exhaustion(layer), pool.pmf[pool.x >= 10].sum(), 1e-9)
    reaching = sum(rates[0] for size, rates in sizes.items() if size >= 5)
    assert_allclose(gross.exhaustion(Layer(3, 2)), treaties.number_of(reaching, mixing).sf(0), 1e-9)
    assert gross.exhaustion(Layer(INF, 2)) == 0


@pytest.mark.parametrize("mixing", [0, 0.4])
@pytest.mark.parametrize("layers", [[], ON_THE_LATTICE["tower"]])
def test_the_largest_occurrence(layers, mixing):
    gross, sizes = small(mixing)
    largest = (gross.net(*layers) if layers else gross).largest
    y = np.arange(max(sizes) + 1)
    above = [sum(rates[0] for size, rates in sizes.items() if size > at) for at in y]
    cdf = np.array([treaties.number_of(rate, mixing).pmf(0) for rate in above])
    net = y - sum(layer.share * treaties.recovery(layer, y) for layer in layers)
    law = treaties.Law(net, np.diff(cdf, prepend=0), [y])
    assert_allclose(largest.sf(law.x), law.sf, 1e-9)
    assert_allclose(largest.cdf(law.x + 0.25), 1 - law.sf, 1e-9)
    for level in LEVELS:
        var = law.value_at_risk(level)
        assert largest.value_at_risk(level) == largest.isf(1 - level) == var
        tvar = var + law.stop_loss(var) / (1 - level)
        assert_allclose(largest.tail_value_at_risk(level), tvar, 1e-8)


def test_a_portfolio_cedes_the_occurrences_of_all_its_parts():
    first = mpmrf.MPMRF(mpmrf.Tree([(0, 1)]), [0.3, 0.2], 0.5)
    second = mpmrf.MPMRF(mpmrf.Tree([(0, 1)]), [0.1, 0.1], 0.9)
    parts = {"wind": (first, PMFS[:2]), "flood": (second, PMFS[2:])}
    sizes = {}
    for model, pmfs in parts.values():
        for size, rates in treaties.occurrences(model, pmfs).items():
            sizes[size] = sizes.get(size, 0) + rates
    severities = {name: (m, list(map(mpmrf.Severity, pmfs))) for name, (m, pmfs) in parts.items()}
    layers = ON_THE_LATTICE["one reinstatement"]
    net = mpmrf.Portfolio(severities, mixing=0.3).total().net(*layers)
    compare(pickle.loads(pickle.dumps(net)), treaties.under(sizes, 0.3, layers, "net"), 1e-8, 1e-8)


def test_an_aggregate_deductible_out_of_reach_leaves_nothing():
    pmf = np.zeros(40_001)
    pmf[[1, -1]] = 0.5
    gross = mpmrf.MPMRF([(0, 1)], 1, 0.3).total(mpmrf.Severity(pmf))
    ceded = gross.ceded(Layer(30_001, 5, aggregate_deductible=2_200_000))
    assert 0 <= ceded.stop_loss(1) < 1e-13 * gross.mean()


def test_contracts_are_values():
    layer = Layer(5e9, attachment=2e9, reinstatements=[1])
    assert layer.aggregate_limit == 1e10
    assert repr(layer) == "Layer(5000000000.0, attachment=2000000000.0, reinstatements=(1.0,))"
    for value in (layer, Distortion.wang(0.3)):
        assert {value} == {pickle.loads(pickle.dumps(value))}
    assert Distortion.ph(0.5) != Distortion.wang(0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: Layer(0), "the limit is 0, but must be above 0"),
        (lambda _: Layer(1, np.nan), "the attachment is nan"),
        (lambda _: Layer(1, share=30), "the share is 30"),
        (lambda _: Layer(1, aggregate_limit=0), "the aggregate limit is 0"),
        (lambda _: Layer(1, reinstatements=[-1]), "premium is -1"),
        (lambda _: Layer(INF, reinstatements=[1]), "no limit has no reinstatements"),
        (lambda _: Layer(5, reinstatements=[1], aggregate_limit=7), "reinstatements make it 10"),
        (lambda _: Distortion.ph(2), "at most 1"),
        (lambda _: Distortion.tvar(99), "write 0.99"),
        (lambda t: t.net(Layer(5, 2), Layer(5, 4)), "5 xs 2 and 5 xs 4 overlap: above 4 .* 200%"),
        (lambda t: t.net(Layer(2, 2, reinstatements=[]), Layer(2, 4, aggregate_limit=3)), "both"),
        (
            lambda t: t.net(Layer(4, 2, share=0.5, aggregate_limit=4), Layer(4, 3, share=0.5)),
            "in part",
        ),
        (lambda t: t.net(Layer(2, 2)).net(Layer(2, 4)), "already ceded or net"),
        (lambda t: t.net(Layer(2, 2, reinstatements=[])).largest, "no largest"),
        (lambda t: t.net(Layer(2, 2)).tvar_sensitivities(0.9), "no tvar_sensitivities"),
        (lambda t: t.net(Layer(2, 2)).entropic(0.1), "no entropic"),
        (lambda t: t.ceded(Layer(2, 2)).clusters, "no clusters"),
    ],
)
def test_what_cannot_be_had_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call(small(0)[0])


def test_arguments_of_the_wrong_kind():
    with pytest.raises(TypeError, match=r"such as \[1.0, 1.0\]"):
        Layer(5, reinstatements=2)
    with pytest.raises(TypeError, match=r"write \*layers"):
        small(0)[0].net([Layer(2)])
    with pytest.raises(TypeError, match="must be a Distortion"):
        small(0)[0].price(np.sqrt)
