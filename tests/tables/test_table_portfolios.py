"""Tables beside models: in a portfolio, in a file, on Dask and in pictures."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mpmrf
from mpmrf import MPMRF, EventTable, Layer, Portfolio, Severity, Tree

LOSSES = np.array([[10, 0, 5], [0, 7, 0], [30, 60, 12], [3, 41, 0]])
RATES = np.array([0.5, 0.9, 0.05, 0.2])
SITES = ["FL", "TX", "LA"]
LEVEL = 0.995


def as_trees(step):
    """An event with fixed losses is a tree whose every alpha is 1."""
    parts = {}
    for e, (row, rate) in enumerate(zip(LOSSES, RATES, strict=True)):
        tree = Tree([("FL", "TX"), ("TX", "LA")])
        parts[e] = MPMRF(tree, rate, 1), [Severity.from_sample([x], step=step) for x in row]
    return parts


def hail(step):
    return MPMRF([("TX", "OK")], [0.8, 0.4], 0.5), Severity.from_sample([2, 9, 23], step=step)


def assert_alike(ours, exact, sites):
    assert ours.tail_value_at_risk(LEVEL) == pytest.approx(exact.tail_value_at_risk(LEVEL), 2e-4)
    order = [exact.model.sites.index(site) for site in sites]
    shares = exact.tvar_contributions(LEVEL)[order]
    assert_allclose(ours.tvar_contributions(LEVEL), shares, atol=5e-4 * shares.sum())
    assert_allclose(ours.mean_contributions(), exact.mean_contributions()[order], rtol=2e-4)


@pytest.mark.parametrize("mixing", [0, 0.4])
def test_a_table_is_a_portfolio_of_trees_with_alpha_1(mixing):
    table = EventTable(LOSSES, RATES, sites=SITES, mixing=mixing)
    assert_alike(table.total(), Portfolio(as_trees(1), mixing=mixing).total(), SITES)


@pytest.mark.parametrize(("step", "mixing"), [(1, 0), (1, 0.4), (None, 0), (None, 0.4)])
def test_a_table_beside_a_model_agrees_with_a_lattice(step, mixing):
    table = EventTable(LOSSES, RATES, sites=SITES)
    book = Portfolio({"hail": hail(step), "wind": table}, mixing=mixing)
    ours, exact = book.total(), Portfolio({**as_trees(1), "hail": hail(1)}, mixing=mixing).total()
    layer = Layer(40, 20, reinstatements=[1])
    assert book.sites == ("TX", "OK", "FL", "LA")
    assert_alike(ours, exact, book.sites)
    assert_alike(ours.net(layer), exact.net(layer), book.sites)
    assert ours.premium(layer) == pytest.approx(exact.premium(layer), rel=2e-4)
    assert ours.largest.sf(42.5) == pytest.approx(exact.largest.sf(42.5), rel=2e-4)


def test_perils_are_the_models_and_then_each_tables_own():
    named = EventTable(LOSSES, RATES, sites=SITES, perils=["wind", "surge", "wind", "wind"])
    book = Portfolio({"vendor": named, "quake": EventTable([[100]], 0.01), "hail": hail(None)})
    means = {"hail": 1.2 * 34 / 3, "wind": 7.5 + 5.1 + 8.8, "surge": 6.3, "quake": 1}
    for peril, mean in means.items():
        assert book.total().of(perils=[peril]).mean() == pytest.approx(mean)
        assert book.scaled({peril: 2}).total().mean() == pytest.approx(sum(means.values()) + mean)
    assert "vendor" in book._repr_html_()


def test_a_table_brings_no_mixing_of_its_own():
    table = EventTable(LOSSES, RATES, mixing=0.3)
    with pytest.raises(
        ValueError, match=r"part 'wind' has the mixing 0\.3; parts share one factor"
    ):
        Portfolio({"wind": table})
    assert Portfolio({"wind": table}, mixing=0.3).total().var() == pytest.approx(
        table.total().var()
    )


def test_what_has_no_meaning_is_refused_by_name():
    table = EventTable(LOSSES, RATES)
    for source in table, Portfolio({"wind": table, "hail": hail(None)}):
        with pytest.raises(ValueError, match="no lam or alpha"):
            source.total().tvar_sensitivities(LEVEL)
        with pytest.raises(ValueError, match="a table of events has no tree"):
            mpmrf.plot.tree(source)


def test_dask_draws_the_same_rows():
    table = EventTable(LOSSES, RATES, std=3)
    for source in table, Portfolio({"wind": table, "hail": hail(None)}):
        rows = mpmrf.distributed.rvs(source, 50, rng=1, chunks=20)
        assert_array_equal(rows.compute(scheduler="synchronous"), source.rvs(50, 1))
    with pytest.raises(TypeError, match="losses need a floating type"):
        mpmrf.distributed.rvs(table, 5, dtype=int)


@pytest.fixture
def listed():
    rng = np.random.default_rng(0)
    dates = np.datetime64("2020-01-01") + np.arange(0, 730, 10)
    claims = {"date": dates, "event": np.arange(73), "site": rng.choice(SITES, 73)}
    claims |= {"loss": rng.gamma(2, 1 / 3, 73), "kind": rng.choice(["wind", "hail"], 73)}
    return EventTable.read(claims, period="month", by="kind")


def test_a_saved_table_comes_back_whole(listed, tmp_path):
    listed.save(path := tmp_path / "table.json")
    loaded = mpmrf.load(path)
    assert (loaded, loaded.notes, loaded.periods) == (listed, listed.notes, 24)
    assert loaded.observed.equals(listed.observed)
    assert_array_equal(loaded.rvs(9, 1), listed.rvs(9, 1))
    assert json.loads(path.read_text())["version"] == 2


def test_multipliers_and_infinite_bounds_are_saved(tmp_path):
    state = EventTable(LOSSES, RATES, std=3, max_loss=[np.inf, 20, 200, 90]).__getstate__()
    state["events"]["multiplier"] = np.array([-1, -1, 0, -1], np.int32)
    state["events"]["multipliers"] = [(np.array([1, 2, 5.0]), np.array([1, 0.25, 0]))]
    table = EventTable.__new__(EventTable)
    table.__setstate__(state)
    table.save(path := tmp_path / "table.json")
    assert mpmrf.load(path) == table
    assert mpmrf.load(path).total().mean() == pytest.approx(RATES @ [15, 7, 2 * 102, 44])


def test_only_a_portfolio_with_a_table_needs_version_2(listed, tmp_path):
    for version, parts in enumerate([{"hail": hail(1)}, {"wind": listed, "hail": hail(1)}], 1):
        book = Portfolio(parts, mixing=0.2)
        book.save(path := tmp_path / "book.json")
        assert json.loads(path.read_text())["version"] == version
        assert mpmrf.load(path) == book == pickle.loads(pickle.dumps(book))
    assert book != Portfolio({"wind": listed.scaled(2), "hail": hail(1)}, mixing=0.2)


def test_a_pickle_names_only_the_public_class(listed):
    assert b"mpmrf._" not in pickle.dumps(listed)


def places(value, path=()):
    yield path
    for key in value if isinstance(value, dict) else ():
        yield from places(value[key], (*path, key))


@pytest.mark.parametrize("wrong", [None, "x", -1, [[]], {}])
def test_a_damaged_field_is_refused_or_does_not_count(listed, tmp_path, wrong):
    listed.save(path := tmp_path / "table.json")
    text = path.read_text()
    for *keys, last in list(places(json.loads(text)))[1:]:
        part = document = json.loads(text)
        for key in keys:
            part = part[key]
        part[last] = wrong
        path.write_text(json.dumps(document))
        try:
            loaded = mpmrf.load(path)
        except ValueError as error:
            message = str(error)
        else:
            assert loaded == listed
            continue
        assert "table.json" in message


@pytest.mark.parametrize("mixing", [0, 1])
@pytest.mark.parametrize("t", [0.01, 0.999, 1.0001, 0.99 + 0.001j])
def test_the_pgf_is_right_where_that_of_a_part_underflows(t, mixing):
    parts = {
        "table": EventTable([[1.5], [2]], [1, 1], sites=[0]),
        "tree": (MPMRF([(0, 1)], 1000, 0), stats.expon()),
    }
    on_a_lattice = parts | {"tree": (MPMRF([(0, 1)], 1000, 0), Severity([0, 1]))}
    for book, loss in (parts, 1 / (1 - np.log(t))), (on_a_lattice, t):
        exponent = t**1.5 + t**2 - 2 + 2000 * (loss - 1)
        expected = 1 / (1 - exponent) if mixing else np.exp(exponent)
        found = Portfolio(book, mixing=mixing).total().pgf(t)
        assert found == pytest.approx(expected, rel=1e-6, abs=0)
