"""What a report says beyond the record."""

import json

import numpy as np
import pandas as pd
import pytest

import mpmrf
from mpmrf._report.wording import for_a_page
from support.command_line import run

pytestmark = pytest.mark.filterwarnings("ignore::mpmrf.FitWarning")


def claims(years=None, growth=0.0):
    rng = np.random.default_rng(3)
    years = rng.integers(1991, 2021, 90) if years is None else np.array(years)
    loss = 1e6 * rng.lognormal(0, 1, len(years)) * (1 + growth) ** (years - 2020.0)
    sites = rng.choice([*"ABC"], len(years))
    return pd.DataFrame({"year": years, "event": range(len(years)), "site": sites, "loss": loss})


def warnings_of(source, **options):
    return " ".join(mpmrf.report(source, return_periods=200, **options).to_dict()["warnings"])


def test_a_record_gets_a_tail_and_all_that_judges_it():
    report = mpmrf.report(claims(), events=True, return_periods=200, index="3%", rtol=0.01)
    seen = mpmrf.EventTable.read(claims()).indexed(0.03)
    table, document = seen.extrapolated(), report.to_dict()
    [risk], interval = document["risk"], table.interval(0.995)
    assert risk["value_at_risk"] == table.total(rtol=0.01).value_at_risk(0.995)
    assert risk["no_tail_value_at_risk"] == seen.total(rtol=0.01).value_at_risk(0.995)
    assert risk["value_at_risk_interval"] == list(interval.value_at_risk)
    assert risk["share_intervals"]["B"] == interval.shares.loc["B"].tolist()
    assert document["tail"] == [{"peril": None, **table.tail._asdict()}]
    assert document["indexed"] == ["to 2020 at 3% a year"]
    assert document["observed"]["largest"] == seen.observed["total"].max()
    assert document["backtest"][2]["observed"] == table.backtest(0.95)["observed"].item()
    _, *others = document["tail_choices"]
    assert len(others) == 4
    for row in others:
        total = seen.extrapolated(threshold=row["threshold"], max_loss=row["max_loss"]).total()
        assert row["tail_value_at_risk"] == pytest.approx(total.tail_value_at_risk(0.995), rel=0.01)
    assert {"tail", "tail_effect", "share_intervals", "backtest"} < report.tables.keys()
    assert "The tail against the events" in report.to_html()


def test_the_flags_choose_the_tail(tmp_path):
    listed = claims([*range(2016, 2021)] * 4).assign(loss=np.geomspace(1e6, 2e7, 20))
    listed.to_csv(path := tmp_path / "claims.csv", index=False)
    (index := tmp_path / "cpi.csv").write_text(
        "year,cpi\n" + "".join(f"{y},1\n" for y in range(2016, 2021))
    )
    flags = "--tail", "2.5m", "--max-loss", "1bn", "--index", index
    document = json.loads(run("report", path, "--events", "--json", *flags).out)
    assert (document["tail"][0]["threshold"], document["tail"][0]["max_loss"]) == (2.5e6, 1e9)
    assert document["indexed"] == ["to 2020 by cpi.csv"]
    plain = run("report", path, "--events", "--tail", "none").out
    assert "is too low, as a rule" in plain
    assert "Losses were not indexed" in plain
    for flags, message in [
        (("--tail", "high"), "auto, none or a threshold"),
        (("--tail", "none", "--max-loss", "1bn"), "there is to be none"),
        (("--index", index, "--csv", index), "cpi.csv"),
    ]:
        outcome = run("report", path, "--events", *flags)
        assert outcome.status != 0
        assert message in outcome.err


def test_a_cap_that_sets_the_capital_is_warned_of_unless_the_user_gave_it():
    table = mpmrf.EventTable(claims()[["loss"]], 1 / 30).extrapolated()
    same = table.extrapolated(max_loss=table.tail.max_loss)
    level = 1 - table.total().largest.sf(0.999 * table.tail.max_loss) / 2
    guessed, given = (str(mpmrf.report(x, levels=level, rtol=0.01)) for x in (table, same))
    assert "only a guess" in guessed
    assert "only a guess" not in given


def test_too_few_events_leave_a_report_with_no_tail():
    text = warnings_of(claims([2001, 2003, 2004]), events=True)
    assert "too few events for a tail" in text
    assert "too low" in text


def test_a_catalogue_is_left_as_it_is():
    rates = claims().drop(columns="year").assign(rate=0.01)
    assert mpmrf.report(rates, events=True).to_dict()["tail"] is None
    with pytest.raises(ValueError, match="only if you give tail a threshold"):
        mpmrf.report(rates, events=True, max_loss=1e9)
    with pytest.raises(ValueError, match="is for a list of events"):
        mpmrf.report(example=True, tail="auto")


def test_clear_trends_are_warned_of():
    options = {"events": True, "tail": "none", "rtol": 0.01}
    assert "sizes have a clear trend, of +" in warnings_of(claims(growth=0.08), **options)
    assert "trend" not in warnings_of(claims(growth=0.08), index=0.08, **options)
    rising = np.arange(1991, 2021).repeat(np.arange(30) // 5 + 1)
    assert "from 2 a year in the first half of the record to 5" in warnings_of(
        claims(rising), **options
    )


def test_a_fit_with_no_tail_is_warned_of(tmp_path):
    claims().to_csv(tmp_path / "claims.csv", index=False)
    book = tmp_path / "book.json"
    run("fit", tmp_path / "claims.csv", "--events", "--resamples", "20", "-o", book)
    report = mpmrf.report(book, return_periods=200, rtol=0.01)
    [warning] = [text for text in report.to_dict()["warnings"] if "too low, as a rule" in text]
    assert "mpmrf report FILE --events" in warning
    assert "This interval is too narrow" in str(report)
    assert for_a_page(warning).endswith("For a tail, report on the list of events itself.")
    assert "too low, as a rule" not in str(mpmrf.report(book, return_periods=20, rtol=0.01))
