"""Lists of events as people keep them are read rightly, or asked about."""

import datetime

import numpy as np
import pandas as pd
import pytest

from support.event_lists import fit_events, means

CLAIMS = """date,event,site,loss
2019-03-15,a,Miami,100
2019-03-15,a,Tampa,40
2019-03-16,a,Miami,20
2019-09-01,b,Tampa,60
2022-07-23,c,Miami,80
"""
MEANS = {"Miami": 50, "Tampa": 25}
TOTALS = (220, 0, 0, 80)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "list.csv").write_text(text, "utf-8")
        return fit_events(tmp_path / "list.csv", **{"mixing": False} | options)

    return read


def totals(fit):
    return fit.portfolio._evidence.totals


def test_quiet_years_count_and_an_events_rows_add_up(read):
    fit = read(CLAIMS)
    assert (fit.periods, fit.events, totals(fit)) == (4, 3, TOTALS)
    assert fit.portfolio._evidence.largest_events == (160, 0, 0, 80)
    assert fit.portfolio._evidence.largest_loss == 120
    assert means(fit) == pytest.approx(MEANS)
    assert means(read(CLAIMS, periods=10)) == pytest.approx({"Miami": 20, "Tampa": 10})


@pytest.mark.parametrize(("period", "count"), [("quarter", 15), ("month", 41), ("week", 176)])
def test_dates_are_grouped_into_the_period(read, period, count):
    fit = read(CLAIMS, period=period)
    assert (fit.periods, totals(fit)[0], totals(fit)[-1]) == (count, 160, 80)


@pytest.mark.parametrize(
    "text",
    [
        "Year,Storm ID,State,Gross loss (USD)\n2019,1,Miami,120\n2019,1,Tampa,40\n"
        "2019,2,Tampa,60\n2022,1,Miami,80\n",
        "date,Miami,Tampa,Total\n2019-03-15,120,40,160\n2019-09-01,,60,60\n2022-07-23,80,0,80\n",
        "id,year,Miami,Tampa,both\n1,2019,120,40,160\n2,2019,-,60,60\n3,2022,80,0,80\n",
        "Claim No,Date of Loss,Date Reported,Location,Paid,Total Incurred\n"
        "1,15/03/2019,01/01/2023,Miami,1,120\n2,15/03/2019,01/01/2023,Tampa,1,40\n"
        "3,01/09/2019,01/01/2023,Tampa,1,60\n4,23/07/2022,01/01/2023,Miami,1,80\n",
        "Datum;Werk;Schaden\n15.03.2019;Miami;120,0\n15.03.2019;Tampa;40,0\n"
        "01.09.2019;Tampa;60,0\n23.07.2022;Miami;80,0\n",
        "year,month,day,site,amount\n2019,3,15,Miami,120\n2019,3,15,Tampa,40\n"
        "2019,9,1,Tampa,60\n2022,7,23,Miami,80\n",
        "season,event,site,loss\n2019/20,a,Miami,120\n2019/20,a,Tampa,40\n"
        "2019/20,b,Tampa,60\n2022/23,c,Miami,80\n",
        f"Storm claims\n\n{CLAIMS}Total,,,300\n\nSource: our own books\n",
        f"{CLAIMS},,,300\n",
    ],
)
def test_other_layouts_give_the_same_events(read, text):
    fit = read(text)
    assert (fit.events, totals(fit)) == (3, TOTALS)
    assert means(fit) == pytest.approx(MEANS)


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%d-%b-%y"),
        *(
            "%d %B %Y",
            "%b %d, %Y",
            "%A, %B %dth %Y",
            "%d%b%Y",
            "%Y年%m月%d日",
            "%Y-%m-%dT23:59:01Z",
        ),
        *("%m/%d/%Y 1:05 PM", "%a %b %d 10:00:00 EST %Y", "%Y-%m-%d 08:00:00.25+02:00", "serial"),
    ],
)
def test_dates_in_any_usual_spelling(read, spelling):
    frame = pd.DataFrame([line.split(",") for line in CLAIMS.split()[1:]])
    days = map(datetime.date.fromisoformat, frame[0])
    zero = datetime.date(1899, 12, 30)
    frame[0] = [
        (day - zero).days if spelling == "serial" else day.strftime(spelling) for day in days
    ]
    text = frame.to_csv(index=False, header=["date", "event", "site", "loss"])
    assert totals(read(text, period="week")) == totals(read(CLAIMS, period="week"))


@pytest.mark.parametrize(
    ("cells", "unit", "periods"),
    [
        (["2019-11", "2020-02"], "month", 4),
        (["201911", "202002"], "month", 4),
        (["Nov 2019", "févr. 2020"], "month", 4),
        (["setiembre 2019", "Feber 2020"], "month", 6),
        (["2019 Q4", "Q2 2020"], "quarter", 3),
        (["2020-W52", "2021-W01"], "week", 3),
        (["Year 3", "Year 10"], None, 8),
    ],
)
def test_a_column_of_periods_counts_those_between(cells, unit, periods):
    fit = fit_events({"period": cells, "loss": [1, 2]})
    assert (fit.portfolio._evidence.period, fit.periods) == (unit, periods)


def test_an_ambiguous_date_is_asked_about(read):
    text = "date,loss\n01/02/2020,1\n03/04/2020,2\n"
    with pytest.raises(ValueError, match=r"(?s)row 2.*2020-02-01 or 2020-01-02.*date_order='dmy'"):
        read(text)
    assert read(text, period="month", date_order="dmy").periods == 3
    assert totals(read(text.replace("03/04", "04/03"), period="month", date_order="mdy")) == (
        1,
        0,
        0,
        2,
    )
    with pytest.raises(ValueError, match=r"could be 2015-03-21 or 2021-03-15"):
        read("date,loss\n21-03-15,1\n21-07-02,2\n22-01-28,2\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,loss\n2020-02-30,1\n2021-01-01,2\n", "row 2, column 'date': '2020-02-30' is not a"),
        ("date,loss\n13/01/2020,1\n14/01/2020,1\n01/13/2020,2\n", "row 4.*order of the others"),
        ("date,loss\n2020-01-01,1\nspring,2\n2021-01-01,1\n", "row 3.*'spring' is not a date"),
        ("year,loss\n2020,1\n2021,2\n2022,lots\n2023,2\n", "row 4, column 'loss': 'lots' is not"),
        ("year,loss\n2020,€1\n2021,$2\n", "convert them to one"),
        ("year,loss\n2020,0\n2021,0\n", "no event has a loss"),
        ("year,site,gross,net\n2020,A,2,1\n", "'gross', 'net' could hold the loss"),
        ("year,city,state,loss\n2020,A,B,1\n2020,C,B,2\n", "'city', 'state' could hold the site"),
        ("site,loss\nA,1\nB,2\n", "no column gives the events' dates.*periods=N"),
        ("event,rate,site,loss\n1,0.1,A,5\n1,0.2,B,5\n", "row 3.*another rate in row 2"),
        ("event,rate,loss\n1,-0.1,5\n", "a rate must be finite and at least 0"),
    ],
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def daily(first, last, months=range(1, 13)):
    dates = pd.date_range(first, last, freq="3D")
    return pd.DataFrame({"date": dates[dates.month.isin(months)], "loss": 1.0})


def test_a_partial_year_is_asked_about():
    claims = daily("2018-01-01", "2022-03-31")
    with pytest.raises(ValueError, match=r"2022 has events only from 2022-01-0\d to 2022-03-\d\d"):
        fit_events(claims)
    whole = claims.groupby(claims.date.dt.year).size().tolist()
    dropped = fit_events(claims, partial="drop")
    assert (dropped.periods, totals(dropped)) == (4, tuple(whole[:4]))
    assert means(dropped) == pytest.approx({"loss": np.mean(whole[:4])})
    assert totals(fit_events(claims, partial="keep")) == tuple(whole)
    counted = fit_events(claims, periods=4.25)
    assert (totals(counted), counted.portfolio.mixing) == (tuple(whole[:4]), 0)
    assert means(counted) == pytest.approx({"loss": len(claims) / 4.25})
    with pytest.raises(ValueError, match="2018 has events only from 2018-10-01"):
        fit_events(daily("2018-10-01", "2020-12-31"))


def test_a_season_is_no_partial_year():
    assert fit_events(daily("2018-01-01", "2022-12-31", months=[6, 7, 8])).periods == 5


def test_a_mistyped_year_is_warned_of():
    claims = daily("2018-01-01", "2020-12-31")
    claims.loc[0, "date"] = pd.Timestamp("1918-01-01")
    assert "no event between 1918 and 2018" in fit_events(claims).warnings[0]


def test_recoveries_blanks_and_nil_claims(read):
    fit = read(
        CLAIMS + "2020-05-01,b,Tampa,(15)\n2022-07-23,c,Tampa,-7\n2022-08-01,d,Mobile,0\n"
        "2022-08-02,e,Miami,\n2022-08-03,f,Miami,n/a\n2022-08-04,g,,8\n,h,Miami,4\n"
    )
    assert totals(fit) == (205, 0, 0, 88)
    assert means(fit) == pytest.approx({"Miami": 51, "Tampa": 85 / 4, "Mobile": 0, "(blank)": 2})
    said = " ".join(fit.warnings)
    assert "2 rows (row 10, ...) with a blank loss" in said
    assert "The excess, 7 in all" in said
    assert "'site' is empty in 1 row" in said
    assert "1 event had no date" in said
    assert "1 row (row 9) had a loss of 0" in " ".join(fit.notes)


def test_a_claim_that_is_recovered_in_full_leaves_no_rounding(read):
    fit = read(CLAIMS + "".join(f"2020-01-01,z,Miami,{x}\n" for x in (0.1, 0.2, -0.3)))
    assert (fit.events, totals(fit)) == (3, TOTALS)


def test_an_event_may_run_into_the_new_year_and_its_name_come_again(read):
    fit = read(
        "date,storm,site,loss\n2019-12-31,Ada,A,1\n2020-01-02,Ada,B,2\n2020-06-01,Bo,A,4\n"
        "2021-12-30,Ada,A,8\n"
    )
    assert (fit.events, totals(fit)) == (3, (3, 4, 8))


def test_with_no_event_column_it_says_what_an_event_is(read):
    fit = read(CLAIMS, columns={"event": None})
    assert fit.events == 4
    assert "the rows of one day were taken as one event" in " ".join(fit.notes)
    fit = read("year,site,loss\n2019,A,1\n2019,B,2\n2020,A,3\n")
    assert fit.events == 3
    assert "each row was taken as one event" in " ".join(fit.notes)
    assert read(CLAIMS.replace(",b,", ",,").replace(",c,", ",,")).events == 3


def test_with_no_loss_column_events_are_counted(read):
    fit = read(CLAIMS.replace("loss", "wind"), classes=1)
    assert means(fit) == pytest.approx({"Miami": 0.5, "Tampa": 0.5})
    assert fit.portfolio.total().pmf(0) == pytest.approx(np.exp(-3 / 4))


def test_events_with_rates_weigh_their_losses(read):
    fit = read("event,site,rate,loss\n1,A,0.5,10\n1,B,0.5,2\n2,A,0.01,1000\n")
    assert (fit.periods, totals(fit)) == (None, ())
    assert means(fit) == pytest.approx({"A": 15, "B": 1})
    with pytest.raises(ValueError, match="at least 2 periods"):
        fit.interval(0.99)


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame,
        lambda frame: frame.assign(date=pd.to_datetime(frame.date)).set_index("date"),
        lambda frame: frame.assign(date=pd.to_datetime(frame.date).dt.tz_localize("Asia/Tokyo")),
        lambda frame: frame.assign(date=pd.to_datetime(frame.date).dt.date),
        lambda frame: frame.astype({"site": "category", "loss": "Int64", "event": "string"}),
        lambda frame: frame.astype(str),
        lambda frame: frame.iloc[[2, 4, 0, 3, 1]],
        lambda frame: frame.to_dict("list"),
    ],
)
def test_a_data_frame_gives_what_its_file_does(read, change, tmp_path):
    wanted = read(CLAIMS, period="month")
    frame = change(pd.read_csv(tmp_path / "list.csv"))
    fit = fit_events(frame, period="month", mixing=False)
    assert (fit.portfolio, totals(fit)) == (wanted.portfolio, totals(wanted))


MPLT = """Period,PeriodWeight,EventId,Year,Month,Day,SummaryId,SampleType,MeanLoss,SDLoss
2,0.100000,7,2,1,1,1,1,100,0
2,0.100000,7,2,1,1,1,2,90,30
2,0.100000,7,2,6,1,1,1,100,0
2,0.100000,7,2,6,1,1,2,90,30
5,0.100000,7,5,1,1,1,1,100,0
5,0.100000,7,5,1,1,1,2,90,30
5,0.100000,9,5,1,1,2,1,40,0
5,0.100000,9,5,1,1,2,2,50,10
"""


def test_an_oasis_table_of_means_counts_each_event_once(read):
    fit = read(MPLT)
    assert (fit.periods, fit.events, fit.portfolio._evidence.period) == (10, 4, "year")
    assert means(fit) == pytest.approx({"1": 30, "2": 4})
    assert "no standard deviation (SDLoss)" in " ".join(fit.warnings)
    sampled = read(MPLT, sample_type=2)
    assert means(sampled) == pytest.approx({"1": 27, "2": 5})
    assert "'SDLoss' was not used" in " ".join(sampled.warnings)
    assert read(MPLT.replace("0.100000", "0.000333")).periods == 3000
    assert means(read(MPLT.replace("5,0.1", "5,0.3"))) == pytest.approx({"1": 50, "2": 12})


def test_an_oasis_table_of_samples_leaves_out_the_statistics(read):
    text = "Period,PeriodWeight,EventId,SummaryId,SampleId,Loss\n" + "".join(
        f"{period},0.25,1,1,{sample},{loss}\n"
        for period, sample, loss in [(1, -1, 15), (1, -5, 99), (1, 1, 10), (1, 2, 30), (3, 2, 8)]
    )
    fit = read(text)
    assert (fit.periods, totals(fit)) == (4, (10, 30, 0, 0, 0, 8, 0, 0))
    assert means(fit) == pytest.approx({"1": 48 / 8})
    assert fit.portfolio.total().var() == pytest.approx((10**2 + 30**2 + 8**2) / 8)
    assert means(read("\n".join(text.split()[:3]))) == pytest.approx({"1": 15 / 4})


def test_an_oasis_table_of_events_needs_rates_or_periods(read):
    text = "EventId,SummaryId,SampleType,EventRate,MeanLoss\n1,1,1,{0},80\n1,1,2,{0},70\n"
    assert means(read(text.format(0.05))) == pytest.approx({"1": 4})
    with pytest.raises(ValueError, match=r"'EventRate': the event has no rate.*periods=N"):
        read(text.format("nan"))
    assert means(read(text.format("nan"), periods=40)) == pytest.approx({"1": 2})


def test_a_list_of_dates_alone_keeps_its_first_rows(tmp_path):
    days = np.datetime64("2001-01-05") + 20 * np.arange(73)
    (path := tmp_path / "days.csv").write_text("\n".join(["Storms", "date", *map(str, days)]))
    fit = fit_events(path)
    assert (fit.events, fit.periods) == (73, 4)


def test_deviations_and_exposures_are_not_sites():
    columns = {"EVENTID": [1, 2], "RATE": [0.1, 0.2], "PERSPVALUE": [50, 10]}
    fit = fit_events(columns | {"STDDEVI": [7, 3], "STDDEVC": [2, 1], "EXPVALUE": [900, 800]})
    assert means(fit) == pytest.approx({"PERSPVALUE": 7})
    assert "'STDDEVI' was not used" in fit.warnings[0]


def test_losses_in_several_currencies_are_refused():
    columns = {"year": [2020, 2021], "site": ["a", "a"], "ccy": ["USD", "eur"]}
    with pytest.raises(ValueError, match="the amounts are in"):
        fit_events(columns | {"loss": [1, 3]})
    assert means(fit_events(columns | {"loss USD": [1, 3]})) == pytest.approx({"a": 2})


def test_a_row_with_only_a_remark_is_no_site():
    columns = {"year": [2020, None, 2021], "site": ["a", None, "b"], "loss": [4, None, 6]}
    assert means(fit_events(columns | {"remark": ["", "checked", ""]})) == {"a": 2, "b": 3}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("b,Tampa", "b,TAMPA.", "'Tampa' and 'TAMPA.' count as two sites"),
        ("15,a,Tampa", "15,ANDREW,Tampa", "'Andrew' and 'ANDREW' count as two events"),
    ],
)
def test_two_spellings_of_one_name_are_warned_of(read, old, new, message):
    assert message in read(CLAIMS.replace(old, new).replace(",a,", ",Andrew,")).warnings[0]


def test_a_blank_beside_other_losses_is_reported(read):
    fit = read("year,A,B\n2019,1,n/a\n2020,2,3\n")
    assert means(fit) == pytest.approx({"A": 1.5, "B": 1.5})
    assert "1 row (row 2) had a blank beside other losses" in " ".join(fit.notes)
