"""Losses at the level of one year."""

import numpy as np
import pandas as pd
import pytest

from mpmrf import EventTable, FitWarning

pytestmark = pytest.mark.filterwarnings("ignore::mpmrf.FitWarning")

CLAIMS = {"year": [2020, 2020, 2022], "event": [1, 1, 2], "site": [*"ABA"], "loss": [10, 20, 30]}
PRICES = {2020: 100, 2021: 110, 2022: 121}
BY_SITE = pd.DataFrame({"B": [50, 60, 75], "A": PRICES.values()}, list(PRICES))


def sums(index, **to):
    return 3 * EventTable.read(CLAIMS).indexed(index, **to).total().mean_contributions()


@pytest.mark.parametrize(
    "index",
    [
        0.1,
        PRICES,
        {str(year): x for year, x in PRICES.items()},
        pd.Series(PRICES),
        pd.Series(PRICES.values(), pd.period_range("2020", "2022", freq="Y")),
        pd.DataFrame({"cpi": PRICES}),
        pd.DataFrame({"Year": PRICES.keys(), "cpi": PRICES.values()}),
    ],
)
def test_one_index_serves_all_sites(index):
    np.testing.assert_allclose(sums(index), [42.1, 24.2])
    np.testing.assert_allclose(sums(index, to=2020), [10 + 30 / 1.21, 20])


def test_each_site_may_have_its_own(tmp_path):
    BY_SITE.to_csv(tmp_path / "wide.csv", index_label="year")
    long = BY_SITE.rename_axis(index="year", columns="site").stack().rename("level")
    long.to_csv(tmp_path / "long.csv")
    for index in BY_SITE, long.reset_index(), tmp_path / "wide.csv", str(tmp_path / "long.csv"):
        np.testing.assert_allclose(sums(index), [42.1, 30])


def test_the_record_and_the_spread_follow():
    table = EventTable.read(CLAIMS | {"sd": [1, 2, 0]}, columns={"std": "sd"})
    today = table.indexed(0.1)
    np.testing.assert_allclose(today.observed["total"], [36.3, 0, 30])
    assert today.total().var() == pytest.approx((36.3**2 + 3.63**2 + 30**2) / 3)
    assert today.notes[-1] == "indexed the losses to 2022 at 10% a year"


def test_a_tail_is_fitted_again():
    losses = np.random.default_rng(0).lognormal(size=60)
    table = EventTable.read({"year": 2000 + np.arange(60) // 3, "event": range(60), "loss": losses})
    assert table.extrapolated().indexed(0.05) == table.indexed(0.05).extrapolated()


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (4, "for 4% a year, write 0.04"),
        ({2021: 1, 2022: 2}, "no value for 2020"),
        ({2020: -0.01, 2022: 0.02}, "a level above 0"),
        ({"first": 1}, "'first' where a year should be"),
        (BY_SITE[["A"]], "no values for the site 'B'"),
        (
            pd.Series(1.0, pd.date_range("2020", periods=3, freq="MS")),
            "more than one value for 2020",
        ),
        (pd.DataFrame({"low": PRICES, "high": PRICES}), "needs one column of values"),
    ],
)
def test_a_bad_index_is_refused(index, message):
    with pytest.raises(ValueError, match=message):
        sums(index)


def test_yearly_changes_are_doubted_as_levels():
    with pytest.warns(FitWarning, match="If they are yearly changes"):
        sums({2020: 1.2, 2021: 4.7, 2022: 8.0})


def test_a_table_of_rates_has_no_years():
    with pytest.raises(ValueError, match="years or dates"):
        EventTable([[1.0]], 0.1).indexed(0.02)
