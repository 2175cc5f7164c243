"""The columns of a list of events get their roles under the names that people give them."""

import numpy as np
import pandas as pd
import pytest

from support.event_lists import fit_events, means

YEARS, EVENTS = 6, 72
SITES = ["Bath", "Hull", "Leeds", "York"]


def _claims():
    rng = np.random.default_rng(0)
    days = np.datetime64("2010-01-05") + 30 * np.arange(EVENTS) + rng.integers(0, 25, EVENTS)
    hit = rng.random((EVENTS, 4)) < 0.35
    hit[np.arange(EVENTS), rng.integers(0, 4, EVENTS)] = True
    wide = hit * 10.0 * rng.integers(100, 90_000, hit.shape) / 8
    event, site = np.nonzero(wide)
    rows = pd.Series(days[event]), pd.Series(event + 1), pd.Series(np.array(SITES)[site])
    return *rows, pd.Series(wide[event, site]), pd.Series(days), pd.DataFrame(wide, columns=SITES)


DATE, EVENT, SITE, LOSS, DAYS, WIDE = _claims()
YEAR, NAME, ROW = DATE.dt.year, "N" + EVENT.astype(str), np.arange(len(LOSS))
CODE = SITE.map(SITES.index) + 11
LARGE = EVENT % 5 == 0
PLACED = {"date": DATE, "event": EVENT, "site": SITE}
GUST = 60 + np.arange(EVENTS) * 37 % 90


@pytest.fixture
def read(tmp_path):
    def read(table, **options):
        pd.DataFrame(table).to_csv(tmp_path / "list.csv", index=False)
        return fit_events(tmp_path / "list.csv", mixing=False, classes=1, **options)

    return read


def assert_is_the_list(fit):
    assert sorted(means(fit).values()) == pytest.approx(sorted(WIDE.sum() / YEARS), rel=1e-9)
    sizes = WIDE.sum(axis=1).groupby(DAYS.dt.year)
    assert fit.events == EVENTS
    assert fit.portfolio._evidence.largest_events == pytest.approx(sizes.max().tolist())


def doubts(fit):
    return " ".join(text for text in fit.warnings if "more classes" not in text)


def renamed(*names):
    return WIDE.set_axis(names, axis=1)


LISTS = {
    **{
        name: PLACED | {name: LOSS, "Sum insured": 30 * LOSS}
        for name in ("Insured loss", "claim_size", "Claim Value", "£", "total_usd", "GU", "Coste")
    },
    "paid and reserved": PLACED | {"Paid Loss": LOSS / 4, "Case Reserve": 3 * LOSS / 4},
    "2.5K": PLACED | {"damage": [f"{x / 1e3}K" if x < 1e4 else f"{x / 1e6} m" for x in LOSS]},
    "a numbered store": {"date": DATE, "store": CODE, "usd": LOSS},
    "an episode": {
        "BEGIN_DATE": DATE,
        "EPISODE_ID": EVENT,
        "EVENT_ID": ROW,
        "STATE": SITE,
        "loss": LOSS,
    },
    "0 for no catastrophe": {"date": DATE, "cat_code": EVENT * LARGE, "site": SITE, "loss": LOSS},
    "Non-cat": {
        "date": DATE,
        "Catastrophe": NAME.where(LARGE, "Non-cat"),
        "site": SITE,
        "loss": LOSS,
    },
    "a flag": {"date": DATE, "cat": np.where(LARGE, "Y", "N"), "site": SITE, "loss": LOSS},
    "a name": {"year": YEAR, "earthquake": NAME, "state": SITE, "loss": LOSS},
    "a number": {"year": YEAR, "flood": EVENT, "state": SITE, "loss": LOSS},
    "a trial": {"Trial": YEAR - 2009, "EventId": EVENT, "Region": SITE, "Loss": LOSS},
    "a day of the year": {
        "YearID": YEAR,
        "DayOfYear": DATE.dt.day_of_year,
        "site": SITE,
        "loss": LOSS,
    },
    "a month's name": {
        "Start Year": YEAR,
        "Start Month": DATE.dt.strftime("%b"),
        "Start Day": DATE.dt.day,
        "End Year": YEAR,
        "Country": SITE,
        "Total Deaths": ROW % 7,
        "Total Damage (US$)": LOSS,
    },
    "pltcalc": pd.concat(
        pd.DataFrame(
            {"type": kind, "summary_id": CODE, "period_no": YEAR - 2009, "event_id": EVENT}
            | {"mean": kind * LOSS, "standard_deviation": 0, "exposure_value": 1e9}
        )
        for kind in (1, 2)
    ),
    "measures": {"date": DAYS, "wind speed": GUST, "category": GUST // 30, **WIDE},
    "a running number": {"S/N": 1 + np.arange(EVENTS), "date": DAYS, **WIDE},
    "a policy's number": {"date": DAYS, "Policy": 10**6 + GUST**3, **WIDE},
    "what the total leaves out": {"date": DAYS, "track": GUST, **WIDE, "Total": WIDE.sum(axis=1)},
    "categories": {"date": DAYS, **renamed("Category A", "Category B", "Type C", "Type D")},
    "one country": {"date": DAYS, "country": "UK", **WIDE},
    "states": {"date": DAYS, **renamed("TX", "ID", "SD", "OR")},
    "perils": {"date": DAYS, **renamed("Flood", "Storm", "Hurricane", "Hail")},
    "numbered storms": {
        "date": DAYS,
        "Storm": 7 * np.arange(EVENTS),
        **renamed("AR", "NO", "AL", "TX"),
    },
    "lines": {"date": DAYS, **renamed("Property Damage", "Motor Vehicles", "Marine", "Warehouse")},
}


@pytest.mark.parametrize("name", LISTS)
def test_the_same_events_under_other_names(read, name):
    fit = read(LISTS[name])
    assert_is_the_list(fit)
    assert not doubts(fit)


def test_columns_of_losses_add_up_if_they_are_named(read):
    covers = PLACED | {"building": LOSS / 4, "contents": 3 * LOSS / 4}
    with pytest.raises(ValueError, match=r"'contents'\]}  # their sum; mean 1,362,994"):
        read(covers)
    assert not doubts(read(covers, columns={"loss": None}))
    assert_is_the_list(read(covers, columns={"loss": ["building", "contents"]}))
    fit = read(covers, columns={"loss": ["building", "contents"], "site": None})
    assert means(fit) == pytest.approx({"loss": LOSS.sum() / YEARS})


def test_measures_of_events_are_no_losses(read):
    fit = read({"date": DAYS, "magnitude": GUST / 20, "depth": GUST[::-1]})
    assert means(fit) == pytest.approx({"events": EVENTS / YEARS})


def test_a_policy_that_claims_twice_is_no_event(read):
    policy = SITE + YEAR.astype(str)
    assert read({"year": YEAR, "holder": policy, "site": SITE, "loss": LOSS}).events == len(LOSS)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PLACED | {"loss": LOSS, "ALAE": LOSS / 9}, "The loss is 'loss', without 'ALAE'"),
        (
            {"date": DAYS, "Paid": WIDE.sum(axis=1) * GUST / 150, **WIDE},
            "The loss is 'Paid', without",
        ),
        (PLACED | {"loss": LOSS, "Weight": 1 / (YEAR - 2000)}, "'Weight' was not used"),
    ],
)
def test_another_reading_is_warned_of(read, table, message):
    assert message in doubts(read(table))


def test_a_kind_of_event_names_none_unless_the_user_says_so(read):
    table = PLACED | {"event": np.where(EVENT % 2, "Flood", "Hail"), "loss": LOSS}
    assert_is_the_list(fit := read(table))
    assert "'Flood', 'Hail' all through the list" in doubts(fit)
    assert read(table, columns={"event": "event"}).events <= 2 * YEARS
    with pytest.raises(ValueError, match="as if they were kinds of event"):
        read({"year": YEAR, "event": table["event"], "site": SITE, "loss": LOSS})


def test_events_that_are_numbered_anew_each_year_stay_apart(read):
    number = EVENT - EVENT.groupby(YEAR).transform("min")
    for time in {"date": DATE}, {"year": YEAR}:
        assert_is_the_list(fit := read(time | {"event": number, "site": SITE, "loss": LOSS}))
        assert not doubts(fit)


def test_a_label_that_is_written_once_for_its_rows_is_filled_down(read):
    once = {
        "year": YEAR.astype(str).where(~YEAR.duplicated()),
        "event": NAME.where(~NAME.duplicated()),
    }
    assert_is_the_list(fit := read(once | {"site": SITE, "loss": LOSS}))
    assert "An empty cell in 'year', 'event' was read as the one above it" in doubts(fit)
    missing = {"year": YEAR.astype(str).where(ROW % 3 != 1), "site": SITE, "loss": LOSS}
    assert "had no date or period" in doubts(read(missing))


def test_losses_that_are_all_negative_are_named(read):
    with pytest.raises(ValueError, match="change their sign"):
        read(PLACED | {"amount": -LOSS})


@pytest.mark.parametrize("storms", [0, 6])
def test_claims_that_come_daily_share_a_day_by_chance(storms):
    """They are a compound Poisson sum of their own. A storm brings 40 more on one day."""
    rng = np.random.default_rng(1)
    day = np.r_[rng.integers(0, 1095, 10_000), np.repeat(50 + 170 * np.arange(storms), 40)]
    loss = rng.exponential(1, len(day))
    claims = {
        "date": np.datetime64("2021-01-01") + day,
        "site": day * 0 + rng.integers(0, 5, len(day)),
        "loss": loss,
    }
    fit = fit_events(claims, mixing=False)
    stormy = np.isin(day, day[10_000:])
    squares = (loss[~stormy] ** 2).sum() + (np.bincount(day, loss * stormy) ** 2).sum()
    assert fit.portfolio.total().std() == pytest.approx(np.sqrt(squares / 3), rel=0.05)


def test_a_site_may_be_named_like_a_column_of_sites(read):
    table = {"date": DAYS, "Office": 100 * GUST, "Factory": 7 * GUST[::-1]}
    wanted = {"Office": 100 * GUST.sum() / YEARS, "Factory": 7 * GUST.sum() / YEARS}
    assert means(read(table)) == pytest.approx(wanted)
