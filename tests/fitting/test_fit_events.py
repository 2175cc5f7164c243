"""A portfolio fitted to events has their means, their variance and their tail."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import mpmrf
from support.event_lists import as_list, fit_events, means, own_tvar_shares, storms


def scattered():
    """Sites hit at random, which no tree can describe."""
    rng = np.random.default_rng(0)
    hit = rng.random((400, 40)) < 0.2
    return hit * rng.lognormal(0, 1, (400, 1)) * rng.lognormal(0, 0.5, hit.shape)


LISTS = {
    "a coast, few years": (storms(1, 30, 100, 1, 1.0), 30),
    "a coast, like sizes": (storms(2, 30, 600, 1, 0.3), 200),
    "a plane, few years": (storms(3, 80, 150, 2, 1.0), 40),
    "a plane, a catalogue": (storms(4, 60, 2000, 2, 1.5), 1000),
    "a plane, many a year": (storms(5, 80, 2000, 2, 0.5), 20),
    "scattered": (scattered(), 50),
    "a long list": (storms(6, 30, 12_000, 1, 1.2), 2000),
}


@pytest.mark.parametrize("name", LISTS)
def test_the_model_has_the_means_the_variance_and_the_tail_of_the_events(name):
    losses, years = LISTS[name]
    claims = as_list(losses, years)
    claims["year"] = np.random.default_rng(0).integers(0, years, len(losses))[claims.event]
    fit = fit_events(claims, periods=years, mixing=False)
    total, sizes = fit.portfolio.total(), losses.sum(axis=1)
    wanted = {site: loss / years for site, loss in enumerate(losses.sum(axis=0)) if loss}
    assert means(fit) == pytest.approx(wanted, rel=1e-12)
    assert total.std() == pytest.approx(np.sqrt(sizes @ sizes / years), rel=0.05)
    own = own_tvar_shares(losses, 1 / years).sum()
    assert total.tail_value_at_risk(0.99) == pytest.approx(own, rel=0.06)
    assert len(fit.portfolio.parts) < len(losses) / 4
    assert fit.warnings == ()


@pytest.mark.parametrize("seed", range(12))
def test_a_tvar_that_rests_on_a_few_rare_events_is_theirs(seed):
    rng = np.random.default_rng(seed)
    footprints = (rng.random((4, 8)) < 0.6) * rng.lognormal(0, 1, 8)
    losses = footprints[rng.integers(0, 4, 12)]
    total = fit_events(as_list(losses, 100), periods=100, mixing=False).portfolio.total(rtol=1e-2)
    own = own_tvar_shares(losses, 1 / 100).sum()
    assert total.tail_value_at_risk(0.99) == pytest.approx(own, rel=0.06)


def test_the_shares_are_on_average_nearer_the_truth_than_the_raw_lists():
    """Small and large events spread along a coast. Each list is 100 years of their clusters."""
    sites, years, level = 8, 100, 0.99
    coast = mpmrf.Tree.series(sites)
    kinds = [(0.6, 0.4, 1.0), (0.08, 0.8, 8.0)]
    parts = {
        scale: (mpmrf.MPMRF(coast, lam, alpha), stats.gamma(2, scale=scale))
        for lam, alpha, scale in kinds
    }
    truth = mpmrf.Portfolio(parts).total().tvar_contributions(level)

    def errors(seed):
        rng, rows = np.random.default_rng(seed), []
        for lam, alpha, scale in kinds:
            fresh = np.r_[lam, np.full(sites - 1, lam * (1 - alpha))]
            first = np.repeat(np.arange(sites), rng.poisson(years * fresh))[:, None]
            offset = np.arange(sites) - first
            hit = (offset >= 0) & (offset < rng.geometric(1 - alpha, first.shape))
            rows.append(hit * rng.gamma(2, scale, hit.shape))
        losses = np.vstack(rows)
        book = fit_events(as_list(losses, years), periods=years, mixing=False).portfolio
        fitted = book.total(rtol=1e-3).tvar_contributions(level)[np.argsort(book.sites)]
        raw = own_tvar_shares(losses, 1 / years, level)
        return [abs(each / each.sum() - truth / truth.sum()).sum() for each in (fitted, raw)]

    fitted, raw = np.mean([errors(seed) for seed in range(40)], axis=0)
    assert fitted < raw


def test_totals_that_vary_unlike_the_model_are_warned_of():
    rng = np.random.default_rng(0)
    year = np.sort(rng.integers(0, 20, 2000))
    loss = rng.exponential(1, 2000)
    assert fit_events({"year": year, "loss": loss}).warnings == ()
    inflated = loss * 1.08**year
    ratio = np.bincount(year, inflated).std(ddof=1) / np.sqrt(inflated @ inflated / 20)
    [warning] = fit_events({"year": year, "loss": inflated}, mixing=False).warnings
    assert f"is {ratio:.2g} times the model's, so the capital is likely too low" in warning
    [warning] = fit_events({"year": np.arange(240) // 12, "loss": 5 + loss[:240]}).warnings
    assert "likely too high" in warning


def test_one_class_is_too_low_and_says_so():
    losses, years = LISTS["a plane, a catalogue"]
    with pytest.warns(mpmrf.FitWarning, match=r"standard deviation is \d+% below"):
        fit = mpmrf.fit_events(as_list(losses, years), classes=1, mixing=False)
    sizes = losses.sum(axis=1)
    assert fit.portfolio.total().std() < 0.7 * np.sqrt(sizes @ sizes / years)
    assert len(fit_events(as_list(losses, years), classes=3).portfolio.parts) == 3


@pytest.mark.parametrize("seed", range(4))
def test_one_class_has_the_rates_and_the_tree_with_the_most_common_events(seed):
    losses = storms(seed, 12, 80, 2, 1.0)
    hit = losses > 0
    common = hit.T.astype(float) @ hit / 10
    fit = fit_events(as_list(losses, 10), classes=1)
    [(model, severities)] = fit.portfolio.parts.values()
    sites = list(model.tree.vertices)
    np.testing.assert_allclose(model.lam, common[sites, sites], rtol=1e-13)
    for site, severity in zip(sites, severities, strict=True):
        assert severity.mean() == pytest.approx(losses[hit[:, site], site].mean(), rel=1e-13)
    shared = [common[edge] for edge in model.tree.edges]
    covariances = [model.cov(edge)[0, 1] for edge in model.tree.edges]
    np.testing.assert_allclose(covariances, shared, rtol=1e-13)

    graph = nx.Graph((u, v, {"weight": common[u, v]}) for u, v in itertools.combinations(sites, 2))
    assert sum(shared) == pytest.approx(nx.maximum_spanning_tree(graph).size("weight"))
    tree = model.tree.to_networkx()
    apart = [not nx.is_connected(tree.subgraph(np.flatnonzero(row).tolist())) for row in hit]
    assert fit.unconnected == pytest.approx(np.mean(apart))


def test_an_event_that_the_tree_cannot_connect_is_reported():
    pairs = ["AB", "AB", "BC", "BC", "AC"]
    rows = [(2000 + e, e, site, 1.0) for e, pair in enumerate(pairs) for site in pair]
    fit = fit_events(pd.DataFrame(rows, columns=["year", "event", "site", "loss"]), classes=1)
    assert fit.unconnected == pytest.approx(1 / 5)
    assert "20.0% of the events hit sites that their tree does not connect" in fit.summary()


def yearly(counts):
    year = np.repeat(np.arange(len(counts)), counts)
    return {"year": 1900 + year, "loss": 1.0 + np.arange(len(year)) % 7}


def test_the_mixing_is_that_of_the_likeliest_negative_binomial_number_of_events():
    rng = np.random.default_rng(1)
    counts = np.r_[3, rng.poisson(6 * rng.gamma(4, 0.25, 58)), 5]

    def cost(mixing):
        shape = mixing**-2
        return -stats.nbinom.logpmf(counts, shape, shape / (shape + counts.mean())).sum()

    best = optimize.minimize_scalar(cost, bounds=(0.05, 2), options={"xatol": 1e-9}).x
    assert fit_events(yearly(counts)).portfolio.mixing == pytest.approx(best, rel=1e-5)
    with pytest.warns(mpmrf.FitWarning, match=f"would give a mixing of {best:.2f}"):
        assert mpmrf.fit_events(yearly(counts), mixing=False).portfolio.mixing == 0


def test_a_mixing_that_does_not_lower_the_aic_is_kept_only_if_asked_for():
    counts = [2, 8, 5, 3, 7, 9, 2, 4]
    assert fit_events(yearly(counts)).portfolio.mixing == 0
    assert fit_events(yearly(counts), mixing=True).portfolio.mixing > 0.1


def heavy(shape, events=600):
    rng = np.random.default_rng(3)
    sizes = 1 + stats.genpareto(shape, scale=2).rvs(events, rng)
    return as_list(sizes[:, None] * rng.dirichlet([4, 2, 1], events), 20), sizes


def test_a_tail_gives_events_larger_than_any_seen():
    claims, sizes = heavy(0.3)
    fit = fit_events(claims, tail_above=6, mixing=False)
    shape, _, scale = stats.genpareto.fit(sizes[sizes > 6] - 6, floc=0)
    assert (fit.tail.shape, fit.tail.scale) == pytest.approx((shape, scale), rel=1e-3)

    total, law = fit.portfolio.total(), stats.genpareto(fit.tail.shape, 6, fit.tail.scale)
    rate = (sizes > 6).sum() / 20
    assert total.mean() == pytest.approx(sizes[sizes <= 6].sum() / 20 + rate * law.mean(), rel=1e-9)
    severity = mpmrf.Severity.from_sample(sizes, step=0.05, tail_above=6)
    whole = mpmrf.MPMRF(mpmrf.Tree.series(1), 30, 0).total(severity)
    for level in 0.99, 0.9999:
        wanted = whole.tail_value_at_risk(level)
        assert total.tail_value_at_risk(level) == pytest.approx(wanted, rel=0.05)
    assert not fit.portfolio._evidence.capped


def test_a_tail_with_no_mean_is_refused():
    with pytest.raises(ValueError, match=r"has the shape 1\.\d+, and so no finite mean"):
        fit_events(heavy(1.6)[0], tail_above=6)


def test_perils_are_fitted_apart():
    first, second = as_list(storms(1, 8, 60, 1, 1), 20), as_list(storms(2, 8, 60, 1, 1), 20)
    both = pd.concat(
        [first.assign(kind="wind"), second.assign(kind="hail", event=-1 - second.event)]
    )
    fit = fit_events(both, by="kind", classes=1, mixing=False)
    assert list(fit.portfolio.parts) == ["wind", "hail"]
    alone = [
        fit_events(each, classes=1, mixing=False).portfolio.total() for each in (first, second)
    ]
    assert fit.portfolio.total().var() == pytest.approx(sum(each.var() for each in alone))
    [warning] = fit_events(both.assign(event=both.year), by="kind", mixing=False).warnings
    assert "perils are independent" in warning


def test_the_interval_is_that_of_resampled_years():
    """With every loss 1, the capital is a rising function of a resample's number of events."""
    counts = np.array([3, 9, 1, 4, 12, 6, 2, 7, 5, 8])
    fit = fit_events({"year": np.repeat(np.arange(10), counts), "loss": [1] * 57}, mixing=False)
    resampled = np.random.default_rng(0).choice(counts, (100_000, 10)).mean(axis=1)
    k = np.arange(100)

    def tvar(lam):
        var = stats.poisson.ppf(0.99, lam)
        return var + np.maximum(k - var, 0) @ stats.poisson.pmf(k, lam) / 0.01

    interval = fit.interval(0.99, resamples=599)
    wanted = [tvar(lam) for lam in np.quantile(resampled, [0.05, 0.95])]
    assert interval.tail_value_at_risk == pytest.approx(wanted, rel=0.03)
    assert interval.value_at_risk[0] < stats.poisson.ppf(0.99, 5.7) < interval.value_at_risk[1]


def test_the_interval_depends_on_the_seed_alone_and_can_be_cancelled():
    fit = fit_events(as_list(storms(1, 6, 60, 1, 1), 20))
    with mpmrf.options(threads=1):
        alone = fit.interval(0.99, resamples=20)
    with mpmrf.options(threads=3):
        assert pickle.loads(pickle.dumps(fit)).interval(0.99, resamples=20) == alone
    assert fit.interval(0.99, resamples=20, rng=1) != alone

    stages = []
    stop = mpmrf.options(progress=lambda stage, _: stages.append(stage) or False)
    with stop, pytest.raises(mpmrf.Cancelled):
        fit.interval(0.99, resamples=100_000)
    assert stages == ["resampling the periods"]


def test_the_fit_does_not_depend_on_the_unit_of_money():
    losses, years = LISTS["a coast, few years"]
    fits = [fit_events(as_list(losses * unit, years)) for unit in (1, 2.0**-300, 2.0**300)]
    models = [[part.model for part in fit.portfolio.parts.values()] for fit in fits]
    assert models[0] == models[1] == models[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"classes": 0}, "classes is 0"),
        ({"classes": "many"}, "classes is 'many'"),
        ({"period": "day"}, "must be 'year', 'quarter', 'month' or 'week'"),
        ({"periods": 0}, "periods is 0"),
        ({"periods": 2}, "periods is 2, but 3 periods have rows"),
        ({"columns": {"amount": "loss"}}, "a column's role is 'amount'"),
        ({"columns": {"loss": "paid"}}, "no column is named 'paid'"),
        ({"tail_above": 2}, "at least 3 different losses"),
        ({"tail_above": 2, "columns": {"loss": None}}, "its events are counted"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        mpmrf.fit_events({"year": [1, 2, 3], "loss": [1, 2, 3]}, **options)
