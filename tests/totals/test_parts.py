"""A part of a book is the book whose other losses are 0, and allocations are made of such parts."""

import pickle
import threading

import numpy as np
import pytest
from scipy import stats

import mpmrf
from mpmrf import MPMRF, EventTable, Layer, Portfolio, Severity, Tree
from support.event_lists import as_list, fit_events, storms

LEVEL = 0.99
SITES = "a", "b", "c", "d"
TREE = Tree([("a", "b"), ("b", "c"), ("b", "d")])
PMFS = [0, 0.5, 0.5], [0.1, 0.2, 0.3, 0.4], [0, 0, 0, 0, 1], [0, 0.7, 0, 0, 0, 0.3]
LOSSES = np.random.default_rng(0).lognormal(2, 1, (40, 4)) * (np.arange(160).reshape(40, 4) % 3 > 0)
PERILS = np.array(["wind", "hail"] * 20)
WEIGHTS = [(1, 0, 1, 0), (0, 0, 0, 1), (1.2, 1, 0, 0.5), (1.0371, 0, 2, 0)]


def model(mixing=0.0):
    return MPMRF(TREE, [0.5, 0.9, 0.3, 0.7], [0.7, 0.3, 0.4], mixing=mixing)


def on_a_lattice(pmf, weight):
    """With no step, if the weight is not a round one."""
    if weight * 10 % 1:
        return Severity.from_sample(weight * np.arange(len(pmf)), weights=pmf)
    return Severity(pmf, weight) if weight else Severity([1.0])


def curves(weights):
    return [stats.lognorm(0.8, scale=5 * w) if w else Severity([1.0]) for w in weights]


def counts(weights, mixing):
    return model(mixing).total([on_a_lattice([0, 1], w) for w in weights])


def lattice(weights, mixing):
    return model(mixing).total(list(map(on_a_lattice, PMFS, weights)))


def stepless(weights, mixing):
    return model(mixing).total(curves(weights))


def events(weights, mixing, spread=0.0, rates=0.05):
    sizes = LOSSES @ weights
    return EventTable(
        LOSSES * weights,
        np.full(40, rates),
        sites=SITES,
        std=spread * sizes,
        max_loss=np.where(PERILS == "wind", 4 * sizes, np.inf),
        perils=PERILS,
        mixing=mixing,
    )


def table(weights, mixing):
    return events(weights, mixing).total()


def uncertain(weights, mixing):
    return events(weights, mixing, 0.5).total()


def book(weights, mixing, wind=1.0, hail=1.0):
    parts = {"wind": (model(), curves(np.multiply(weights, wind)))}
    parts["hail"] = model().scaled(2), curves(np.multiply(weights, hail / 2))
    return Portfolio(parts, mixing=mixing).total()


BOOKS = [counts, lattice, stepless, table, uncertain, book]


def whole(make, mixing=0.0):
    return model(mixing).total() if make is counts else make((1, 1, 1, 1), mixing)


def assert_same(total, other):
    rtol = 1e-9 if total.step else 2e-4
    tvar = other.tail_value_at_risk(LEVEL)
    assert total.tail_value_at_risk(LEVEL) == pytest.approx(tvar, rel=rtol)
    assert total.var() == pytest.approx(other.var(), rel=1e-6)
    np.testing.assert_allclose(total.mean_contributions(), other.mean_contributions(), rtol=1e-6)
    shares = total.tvar_contributions(LEVEL), other.tvar_contributions(LEVEL)
    np.testing.assert_allclose(*shares, rtol=5 * rtol)


@pytest.mark.parametrize(("weights", "mixing"), list(zip(WEIGHTS, [0, 0.4, 0, 0.4], strict=True)))
@pytest.mark.parametrize("make", BOOKS)
def test_a_part_is_the_book_whose_other_losses_are_0(make, weights, mixing):
    part = whole(make, mixing).of({s: w for s, w in zip(SITES, weights, strict=True) if w})
    assert_same(part, make(weights, mixing))
    assert (part.step is None) == (make not in (counts, lattice) or weights[0] == 1.0371)


def test_one_site_of_a_mixed_model_is_negative_binomial_and_still_counts():
    part, k = model(0.5).total().of("b"), np.arange(40)
    np.testing.assert_allclose(part.pmf(k), stats.nbinom.pmf(k, 4, 4 / 4.9), rtol=1e-10)
    assert (part.rvs(100, 1) == model(0.5).rvs(100, 1)[:, 1]).all()
    assert part.rvs(3, 1).dtype == np.int64
    assert set(model().total().of({"b": 1.5}).rvs(100, 1) % 3) == {0, 1.5}


def test_perils_and_sites_are_chosen_together():
    assert_same(whole(book, 0.3).of(["a", "c"], perils={"hail": 2}), book(WEIGHTS[0], 0.3, 0, 2))
    wind = EventTable(LOSSES[::2], np.full(20, 0.05)).total()
    assert_same(whole(table).of(perils="wind"), wind)


@pytest.mark.parametrize("make", [lattice, stepless, uncertain])
def test_a_part_takes_layers_and_pickles(make):
    layer = Layer(6, 3, reinstatements=[1])
    part = pickle.loads(pickle.dumps(whole(make).of(["a", "c", "d"]).of(["a", "c"]).net(layer)))
    tvar = make(WEIGHTS[0], 0).net(layer).tail_value_at_risk(LEVEL)
    assert part.tail_value_at_risk(LEVEL) == pytest.approx(tvar, rel=2e-4)


@pytest.mark.parametrize("make", [lattice, stepless, uncertain])
def test_a_part_takes_a_programme(make):
    layer = Layer(6, 3, reinstatements=[1])
    net = whole(make).of(["a", "c"]).reinsure(mpmrf.Programme(layer), level=LEVEL, size=20_000).net
    exact = make(WEIGHTS[0], 0).net(layer).tail_value_at_risk(LEVEL)
    error = net.standard_error(LEVEL).tail_value_at_risk
    assert abs(net.tail_value_at_risk(LEVEL) - exact) < 4 * error < exact / 20


@pytest.mark.parametrize("make", BOOKS)
def test_a_part_with_nothing_in_it_is_0(make):
    nothing = whole(make).of([])
    assert (nothing.mean(), nothing.tail_value_at_risk(LEVEL), nothing.sf(0)) == (0, 0, 0)
    alone = whole(make).allocation(LEVEL, dict.fromkeys(SITES, "all")).loc["all"]
    tvar = whole(make).tail_value_at_risk(LEVEL)
    assert list(alone[["contribution", "stand_alone", "marginal"]]) == pytest.approx([tvar] * 3)


@pytest.mark.parametrize("mixing", [0, 0.4])
@pytest.mark.parametrize("make", BOOKS)
def test_an_allocation_agrees_with_books_made_by_hand(make, mixing):
    total = whole(make, mixing)
    frame = total.allocation(LEVEL, {"a": "x", "b": "y", "c": "x", "d": "z", "elsewhere": "w"})
    tvar, shares = total.tail_value_at_risk(LEVEL), total.tvar_contributions(LEVEL)
    assert list(frame) == ["mean", "contribution", "share", "stand_alone", "marginal"]
    assert frame["contribution"].sum() == pytest.approx(tvar, rel=1e-6)
    assert frame["share"].sum() == pytest.approx(1)
    for group, own in zip("xyz", np.array([(1, 0, 1, 0), (0, 1, 0, 0), (0, 0, 0, 1)]), strict=True):
        alone, rest = (make(w, mixing).tail_value_at_risk(LEVEL) for w in (own, 1 - own))
        row, rtol = frame.loc[group], 1e-9 if total.step else 2e-4
        assert row["mean"] == pytest.approx(total.mean_contributions() @ own)
        assert row["contribution"] == pytest.approx(shares @ own)
        assert row["contribution"] < alone == pytest.approx(row["stand_alone"], rel=rtol)
        assert row["marginal"] == pytest.approx(tvar - rest, abs=rtol * tvar)


@pytest.mark.parametrize("make", [table, book])
def test_an_allocation_by_peril_or_by_site_is_made_of_the_parts(make):
    total = whole(make, 0.3)
    perils, sites = total.allocation(LEVEL, "peril"), total.allocation(LEVEL)
    assert (perils.index.name, *perils.index) == ("peril", "wind", "hail")
    assert (sites.index.name, *sites.index) == ("site", *SITES)
    alone = np.array([total.of(perils=p).tail_value_at_risk(LEVEL) for p in perils.index])
    tvar = total.tail_value_at_risk(LEVEL)
    np.testing.assert_allclose(perils["stand_alone"], alone, rtol=2e-4)
    np.testing.assert_allclose(perils["marginal"], tvar - alone[::-1], atol=2e-4 * tvar)
    np.testing.assert_allclose(sites["contribution"], total.tvar_contributions(LEVEL))


@pytest.mark.parametrize("level", [0, 0.5, 0.97, 0.9999, 1 - 1e-6])
def test_a_tables_stand_alone_capital_holds_on_atoms_and_far_out(level):
    sizes, rates, k = [np.pi, 1e6 * np.e, 7.0], [0.03, 0.2, 40], np.arange(200)
    frame = EventTable(np.diag(sizes), rates).total().allocation(level)
    for site, law in enumerate(map(stats.poisson, rates)):
        var = max(law.ppf(level), 0)
        tvar = sizes[site] * (var + law.pmf(k) @ np.maximum(k - var, 0) / (1 - level))
        assert frame["stand_alone"][site] == pytest.approx(tvar, rel=1e-4)
    rest = EventTable(np.diag(sizes)[:2], rates[:2]).total()
    pair = EventTable(np.diag(sizes), rates).total().allocation(level, {0: "a", 1: "a", 2: "b"})
    assert pair["stand_alone"]["a"] == pytest.approx(rest.tail_value_at_risk(level), rel=1e-4)


def test_a_portfolio_with_a_table_has_parts_too():
    def mixture(weights):
        parts = {"storms": events(weights, 0), "quake": (model(), curves(weights))}
        return Portfolio(parts, mixing=0.3).total()

    total, part = mixture(np.ones(4)), mixture(np.array(WEIGHTS[0]))
    assert_same(total.of(["a", "c"]), part)
    frame = total.allocation(LEVEL, dict(zip(SITES, "xyxy", strict=True)))
    assert frame["stand_alone"]["x"] == pytest.approx(part.tail_value_at_risk(LEVEL), rel=2e-4)
    quake = stepless((1, 1, 1, 1), 0.3).tail_value_at_risk(LEVEL)
    assert total.allocation(LEVEL, "peril")["stand_alone"]["quake"] == pytest.approx(quake, 2e-4)


def test_the_classes_of_a_fitted_peril_are_that_peril(tmp_path):
    claims = as_list(storms(3, sites=4, events=400, dimensions=1, spread=1), 20)
    claims["peril"] = np.where(claims["event"] % 3, "wind", "hail")
    fit = fit_events(claims, by="peril")
    fit.save(tmp_path / "book.json", resamples=0)
    assert len(fit.portfolio.parts) > 2
    means = (claims.groupby("peril")["loss"].sum() / 20).to_dict()
    for fitted in fit.portfolio, mpmrf.load(tmp_path / "book.json"):
        assert fitted.total().allocation(0.9, "peril")["mean"].to_dict() == pytest.approx(means)
        assert fitted.scaled({"hail": 0}).total().mean() == pytest.approx(means["wind"])


@pytest.mark.parametrize("make", [lattice, stepless, uncertain])
def test_no_bit_depends_on_the_threads(make):
    with mpmrf.options(threads=1):
        serial = whole(make).allocation(LEVEL)
    with mpmrf.options(threads=3):
        assert whole(make).allocation(LEVEL).equals(serial)


def test_a_users_function_is_called_on_the_users_thread_alone():
    """With a step, a long tail is read from the function only when a query needs it."""
    callers = []

    class Lomax:
        def sf(self, x):
            callers.append(threading.get_ident())
            return (1 + np.maximum(x, 0)) ** -2.5

    def allocation(threads):
        total = model().total(Severity.from_distribution(Lomax(), 0.01))
        callers.clear()
        with mpmrf.options(threads=threads):
            return total.allocation(0.9999)

    assert allocation(1).equals(allocation(3))
    assert set(callers) == {threading.get_ident()}


def test_many_groups_show_their_progress_and_can_be_cancelled():
    total, stages = MPMRF(Tree.series(20_000), 1, 0.5).total(), []
    progress = mpmrf.options(
        progress=lambda stage, _: stages.append(stage) or stage != "allocation"
    )
    with progress, pytest.raises(mpmrf.Cancelled):
        total.allocation(LEVEL)
    assert stages[-1] == "allocation"


def test_rates_are_scaled_by_peril():
    rates = np.where(PERILS == "hail", 0.15, 0.05)
    stressed = events(np.ones(4), 0.2).scaled({"hail": 3})
    assert_same(stressed.total(), events(np.ones(4), 0.2, rates=rates).total())
    parts = whole(book, 0.2).model.scaled({"wind": 1.5}).parts
    assert (parts["wind"].model, parts["hail"].model) == (model().scaled(1.5), model().scaled(2))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda t: t.of(["a", "q"]), ValueError, "unknown vertex 'q'"),
        (lambda t: t.of({"a": -1}), ValueError, "site 'a' has -1; it must be finite and at least"),
        (lambda t: t.of(np.ones(4) > 0), TypeError, "give their labels, not a mask"),
        (lambda t: t.of(perils="fire"), ValueError, "'fire'; the perils are 'wind', 'hail'"),
        (lambda t: t.model.scaled({"fire": 2}), ValueError, "unknown peril 'fire'"),
        (lambda t: t.model.scaled({"wind": np.nan}), ValueError, "peril 'wind' has nan"),
        (lambda _: model().scaled({"wind": 2}), ValueError, "has no named perils"),
        (lambda t: t.allocation(LEVEL, {"a": 1}), ValueError, "'b' has no group, nor have 2 more"),
        (lambda t: t.allocation(LEVEL, "region"), ValueError, 'must be "site", "peril" or a map'),
        (lambda t: t.allocation(1.5), ValueError, "level is 1.5"),
        (lambda t: t.net(Layer(5, 5)).of("a"), ValueError, "a ceded or net total has no parts"),
        (lambda t: t.ceded(Layer(5, 5)).allocation(LEVEL), ValueError, "has no allocation"),
    ],
)
def test_bad_arguments_are_refused(call, error, message):
    with pytest.raises(error, match=message):
        call(whole(table))
