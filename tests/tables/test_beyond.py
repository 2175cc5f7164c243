"""Tails, intervals and backtests, against closed forms, quadrature and known worlds."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mpmrf
from bench import worlds
from mpmrf import EventTable, FitWarning

pytestmark = pytest.mark.filterwarnings("ignore::mpmrf.FitWarning")


def listed(sizes, years=30, **columns):
    """Event e is at site "ABC"[e % 3], and the years take the events in turn."""
    e = np.arange(len(sizes))
    claims = {"year": 1991 + e % years, "event": e, "site": np.take([*"ABC"], e % 3), "loss": sizes}
    return EventTable.read(claims | columns, by="peril" if "peril" in columns else None)


SIZES = 1e6 * np.random.default_rng(1).lognormal(0, 1.3, 100)


@pytest.fixture(scope="module")
def seen():
    return listed(SIZES)


def rate_above(table, sizes):
    return -np.log(table.total(rtol=1e-5).largest.cdf(sizes))


def predictive(excesses, at, censored=0):
    """By SciPy's law on a plain grid. The last `censored` excesses are at a limit."""
    shape = np.linspace(-0.495, 0.995, 150)[:, None, None]
    scale = excesses.mean() * np.geomspace(0.02, 20, 400)[:, None]
    law, count = stats.genpareto(shape, scale=scale), len(excesses) - censored
    log = law.logpdf(excesses[:count]).sum(2) + law.logsf(excesses[count:]).sum(2)
    chance = np.exp(log - log.max()) * stats.norm.pdf(shape[..., 0], 0.35, 0.3)
    return np.einsum("ij,ijk->k", chance / chance.sum(), law.sf(at))


def test_the_tail_is_the_posterior_average_of_pareto_laws(seen):
    table, sizes = seen.extrapolated(), np.sort(SIZES)
    tail = table.tail
    assert (tail.events, tail.rate) == (15, pytest.approx(0.5))
    assert tail.threshold == pytest.approx(np.sqrt(sizes[-15] * sizes[-16]))
    assert (tail.largest, tail.max_loss) == (sizes[-1], 10 * sizes[-1])
    at = np.geomspace(1.1 * tail.threshold, 0.99 * tail.max_loss, 8)
    expected = 0.5 * predictive(sizes[-15:] - tail.threshold, at - tail.threshold)
    np.testing.assert_allclose(rate_above(table, at), expected, rtol=0.01)
    assert rate_above(table, 1.001 * tail.max_loss) == 0
    assert rate_above(table, np.sqrt(sizes[49] * sizes[50])) == pytest.approx(50 / 30, rel=1e-4)


def test_events_at_a_limit_are_censored_and_show_it():
    limit = np.sort(SIZES)[-4]
    with pytest.warns(FitWarning, match="taken for a limit"):
        table = listed(SIZES.clip(0, limit)).extrapolated()
    tail = table.tail
    assert (tail.max_loss, tail.events) == (limit, 19)
    excesses = np.sort(SIZES.clip(0, limit))[-19:] - tail.threshold
    expected = 19 / 30 * predictive(excesses, np.array([0.99 * limit - tail.threshold]), 4)
    np.testing.assert_allclose(rate_above(table, 0.99 * limit), expected, rtol=0.01)


def test_rounded_sizes_show_no_limit_and_their_order_does_not_count():
    sizes = np.repeat([1.0, 2, 5, 10, 20], [60, 21, 9, 6, 3])
    table, reversed_ = listed(sizes).extrapolated(), listed(sizes[::-1]).extrapolated()
    assert (table.tail.events, table.tail.max_loss) == (18, 200)
    np.testing.assert_allclose(table.rates, reversed_.rates[::-1])


def test_the_unit_of_money_does_not_count(seen):
    var = [t.extrapolated().total().value_at_risk(0.995) for t in (seen, listed(SIZES * 1e-9))]
    assert var[1] == pytest.approx(var[0] * 1e-9, rel=3e-4)


def test_new_events_take_the_footprints_of_the_large_ones():
    losses = np.c_[np.where(SIZES > 2e6, 0, SIZES), np.outer(SIZES * (SIZES > 2e6), [0.25, 0.75])]
    table = EventTable(losses, 1 / 30).extrapolated()
    means = table.total().mean_contributions()
    assert means[0] == pytest.approx(losses[:, 0].sum() / 30)
    assert means[2] == pytest.approx(3 * means[1])


def test_each_peril_is_fitted_by_itself(seen):
    perils = ["wind"] * 100 + ["hail"] * 100 + ["quake"] * 2
    both = listed(np.r_[SIZES, SIZES / 50, 1e9, 2e9], peril=perils)
    with pytest.warns(FitWarning, match="too few events of 'quake'"):
        tails = both.extrapolated(max_loss={"hail": 1e8}).tail
    assert tails.keys() == {"wind", "hail"}
    assert tails["wind"] == pytest.approx(seen.extrapolated().tail)
    assert tails["hail"][:2] == pytest.approx((tails["wind"].threshold / 50, 1e8))
    with pytest.raises(ValueError, match="unknown peril 'fire'"):
        both.extrapolated(threshold={"fire": 1})


@pytest.mark.parametrize(
    ("sizes", "choice", "message"),
    [
        (SIZES[:5], {}, "too few events for a tail.* has 5 events"),
        (np.ones(100), {}, "three sizes or more"),
        (SIZES, {"threshold": 1e9}, "of which 0 are above 1,000,000,000"),
        (SIZES, {"threshold": np.nan}, "threshold is nan"),
        (SIZES, {"max_loss": 1e6}, "at least the largest event's loss"),
    ],
)
def test_a_tail_that_cannot_be_had_is_refused(sizes, choice, message):
    with pytest.raises(ValueError, match=message):
        listed(sizes).extrapolated(**choice)


def test_a_tail_that_plays_down_a_vast_event_warns():
    with pytest.warns(FitWarning, match="for far rarer than they were"):
        listed(np.r_[SIZES, 1e10]).extrapolated()


def test_a_tail_that_swells_the_mean_warns():
    with pytest.warns(FitWarning, match="the mean loss is .* times"):
        listed(np.linspace(1, 2, 6), 6).extrapolated(threshold=0.01, max_loss=np.inf)


def test_a_fit_whose_tail_swells_the_mean_warns():
    heavy = {"year": np.arange(400) % 30 + 1991, "event": np.arange(400), "site": ["A"] * 400}
    heavy["loss"] = stats.genpareto(0.97).ppf((np.arange(400) + 0.5) / 400)
    with pytest.warns(FitWarning, match="With this tail, the mean loss is"):
        mpmrf.fit_events(heavy, tail_above=0.1)


@pytest.mark.parametrize("max_loss", [None, np.inf])
def test_a_table_is_stored_whole(seen, tmp_path, max_loss):
    today = seen.indexed(0.03)
    table = today.extrapolated(max_loss=max_loss)
    assert table.observed.equals(today.observed)
    burnt = [t.burning_cost(mpmrf.Layer(1e7, 1e7)).ceded.mean() for t in (table, today)]
    assert burnt[0] == burnt[1] > 0
    table.save(tmp_path / "table.json")
    mpmrf.Portfolio({"wind": table}).save(tmp_path / "book.json")
    part = mpmrf.load(tmp_path / "book.json").parts["wind"]
    for copy in pickle.loads(pickle.dumps(table)), mpmrf.load(tmp_path / "table.json"), part:
        assert (copy, copy.tail, copy.notes) == (table, table.tail, table.notes)
        assert copy.observed.equals(today.observed)
        assert copy.interval(0.99)[:3] == table.interval(0.99)[:3]
        assert copy.extrapolated() == today.extrapolated()
    assert part.backtest(0.5, periods=8).equals(table.backtest(0.5, periods=8))


def test_a_tail_is_scaled_and_joins_a_portfolio(seen):
    table = seen.extrapolated()
    twice = table.scaled(2)
    assert twice.tail == pytest.approx(table.tail._replace(rate=2 * table.tail.rate))
    np.testing.assert_allclose(twice.extrapolated().rates, twice.rates)
    book = mpmrf.Portfolio({"east": table, "west": table}).total()
    assert book.value_at_risk(0.995) == pytest.approx(twice.total().value_at_risk(0.995), rel=3e-4)


def test_an_interval_has_the_same_bits_on_any_threads_and_with_no_tail(seen):
    with mpmrf.options(threads=1):
        one = seen.extrapolated().interval(0.995)
    with mpmrf.options(threads=3):
        three = seen.interval(0.995)
    assert one[:3] == three[:3] != seen.interval(0.995, rng=1)[:3]
    assert one.shares.equals(three.shares)
    assert list(one.shares.index) == [*"ABC"]


def test_a_long_interval_can_be_cancelled():
    many = EventTable(np.random.default_rng(0).lognormal(size=(50_000, 1)), 1e-3)
    going_on = mpmrf.options(progress=lambda stage, _: stage != "the interval")
    with going_on, pytest.raises(mpmrf.Cancelled):
        many.interval(0.995)


@pytest.mark.parametrize("std", [None, 0.8])
def test_the_interval_of_a_vast_catalogue_closes_on_its_capital(std):
    sizes = np.random.default_rng(2).uniform(1, 3, 10_000)
    rows = {"Period": np.arange(10_000) % 5000 + 1, "PeriodWeight": 2e-4, "EventId": range(10_000)}
    rows |= {"SummaryId": 1, "SampleType": 1, "MeanLoss": sizes}
    table = EventTable.read(
        pd.DataFrame(rows | ({"SDLoss": std * sizes} if std else {})), mixing=False
    )
    total, interval = table.total(), table.interval(0.99)
    for name in "value_at_risk", "tail_value_at_risk":
        low, high = np.array(getattr(interval, name)) / getattr(total, name)(0.99)
        assert 0.97 < low < 0.998
        assert 1.002 < high < 1.03


def test_unequal_rates_have_no_interval_and_no_backtest():
    table = EventTable(SIZES[:, None], np.linspace(0.01, 0.02, 100)).extrapolated()
    with pytest.raises(ValueError, match="rates differ"):
        table.interval(0.99)
    with pytest.raises(ValueError, match="observed periods"):
        table.backtest(0.99)


def test_a_backtest_of_two_years_is_by_hand():
    """One event a year has a VaR at 0.8 of two events, since P(N <= 1) is 0.74."""
    found = listed(np.array([1.0, 5]), 2).backtest(0.8, periods=1).loc[0.8]
    assert found["expected"] == pytest.approx(0.2)
    assert found["observed"] == pytest.approx(0.5, abs=0.1)
    scores = [0.8 * (5 - 2), 0.2 * (10 - 1)]
    assert found["score"] == pytest.approx(
        scores @ np.array([found["observed"], 1 - found["observed"]]), rel=0.02
    )
    with pytest.raises(ValueError, match="leave some out"):
        listed(np.array([1.0, 5]), 2).backtest(0.8, periods=2)


def test_a_backtest_repeats_the_tail(seen):
    plain, tail = (
        t.backtest(0.9999, periods=6)["observed"].item() for t in (seen, seen.extrapolated())
    )
    assert tail < plain / 2


def test_the_capital_is_calibrated():
    """A short form of `python -m bench.calibration`, in one light world and one heavy."""
    holds = []
    for name in "light", "lognormal":
        world = worlds.World(worlds.FORCES[name], count=50_000)
        tables = worlds.records(world, 30, 50)
        ours, plain = (worlds.fared(world, each) for each in (tables, [t._seen for t in tables]))
        assert 0.4 < ours.exceeded < min(3, plain.exceeded)
        assert 0.5 < ours.median < 1.6
        assert ours.misplaced < plain.misplaced
        holds.append(worlds.held(world, tables[:30]))
    assert np.mean(holds, axis=0).min() >= 0.8
