"""Nothing adds up without evidence, and one answer settles a table."""

import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpmrf._base.errors import gathered
from mpmrf._files.events.reading import read_events
from mpmrf._files.events.request import Request
from mpmrf._files.grid import Dialect
from support.command_line import refusal, run, run_json

RNG = np.random.default_rng(0)
N, YEARS = 60, 10
DAY = pd.Series(np.datetime64("2010-02-13") + 60 * np.arange(N) + RNG.integers(0, 20, N))
LOSS = RNG.lognormal(9, 1.2, N).round()
CLEAN = pd.DataFrame({"date": DAY, "event": range(N), "site": [*"ABC"] * 20, "loss": LOSS})
MEAN = LOSS.sum() / YEARS


@pytest.fixture
def write(tmp_path):
    def write(table):
        pd.DataFrame(table).to_csv(tmp_path / "list.csv", index=False)
        return tmp_path / "list.csv"

    return write


def stacked(name, **parts):
    rows = (CLEAN.assign(**{name: label, "loss": loss}) for label, loss in parts.items())
    return pd.concat(rows).sort_values("event", kind="stable")


def coded(days):
    return days.dt.strftime("%Y%m%d")


READ = {
    "an end date": ({"Begin": coded(DAY), "End": coded(DAY + pd.Timedelta("3D")), "x": LOSS}, ""),
    "a sum with no name": ({"date": DAY, "a": LOSS - LOSS // 3, "b": LOSS // 3, "z": LOSS}, ""),
    "rows that sum others": (
        stacked("part", a=LOSS // 3, b=LOSS - LOSS // 3, both=LOSS),
        f"{LOSS.sum():,.0f} in all",
    ),
    "a site that sums others": (stacked("site", A=LOSS // 3, B=LOSS - LOSS // 3, UK=LOSS), "'UK'"),
    "a total in any language": (
        pd.concat([CLEAN.astype(str), pd.DataFrame({"date": ["jumla"], "loss": [LOSS.sum()]})]),
        "",
    ),
    "no event's name": (CLEAN.assign(event=CLEAN.event.where(CLEAN.event % 4 == 0)), ""),
    "a day of entry": (
        {
            "Start Year": DAY.dt.year,
            "Start Month": DAY.dt.month,
            "Entry Date": "2024-05-14",
            "loss": LOSS,
        },
        "",
    ),
    "rivers": (
        CLEAN.assign(river=["Somme", "Var", *["Rhine"] * 58], x=[None] * 2 + ["y"] * 58),
        "",
    ),
    "a code and a copy": (
        {
            "date": DAY,
            "site": [*"AB"] * 30,
            "Damage": LOSS,
            "Damage class": [1, 2, 3] * 20,
            "Total damage": LOSS,
            "Deductible code": [*"12F"] * 20,
        },
        "",
    ),
    "a placeholder": (
        CLEAN.assign(date=DAY.astype(str).where(CLEAN.event != 7, "9999-12-31")),
        "an unknown date",
    ),
    "ordinal dates": (CLEAN.assign(date=DAY.map(pd.Timestamp.toordinal), event_frequency=0.1), ""),
    "a storm that spills": (
        pd.concat([CLEAN, CLEAN[-1:].assign(date=pd.Timestamp("2020-01-02"), loss=0)]),
        "",
    ),
    "perils for names": (CLEAN.assign(event=["Hail"] * 53 + ["Frost"] * 7), "name no event"),
}


@pytest.mark.parametrize("name", READ)
def test_values_settle_the_reading(write, name):
    table, warning = READ[name]
    found = run_json("inspect", write(table), "--events")
    assert found["question"] is None
    assert found["readings"][0]["mean"] == pytest.approx(MEAN)
    assert warning in " ".join(found["warnings"]) if warning else not found["warnings"]


SEASONS = [f"{2010 + i // 6 + (i % 6 > 2)}-{(i % 6 + 9) % 12 + 1:02}-20" for i in range(N)]
ASKED = {
    "two prices": {
        "date": DAY,
        "Adjusted Cost": LOSS,
        "Unadjusted Cost": LOSS * np.linspace(0.4, 0.9, N),
    },
    "coordinates": {"date": DAY, "ND": LOSS, "y": RNG.normal(30, 2, N), "z": RNG.normal(-80, 3, N)},
    "a whole after its parts": {
        "date": DAY,
        "site": [*"AB"] * 30,
        "Total Incurred - Fees": LOSS // 9,
        "Total Incurred - Indemnity": LOSS - LOSS // 9,
        "Total Incurred": LOSS,
    },
    "tolls": {"date": DAY, "a": LOSS, "b": RNG.poisson(1.0, N)},
    "a total of one and more": {
        "date": DAY,
        "site": "A",
        "Net loss (barrels)": LOSS[::-1] / 7,
        "Damage": LOSS // 3,
        "x": LOSS - LOSS // 3,
        "All": LOSS,
    },
    "a unit among none": {"date": DAY, "Acres": LOSS[::-1] * 9, "Insured ($m)": LOSS},
    "a deductible": CLEAN.assign(loss=LOSS + 250, deductible=250),
    "gross and net": stacked("basis", before=LOSS, after=0.7 * LOSS),
    "valuations": stacked("as_at", **{f"202{i}-12-31": LOSS * (i + 1) / 3 for i in range(3)}),
    "runs": stacked("rlz_id", **{"0": LOSS / 2, "1": 1.5 * LOSS}),
    "seasons": CLEAN.assign(date=SEASONS),
    "three questions": CLEAN.assign(
        date=[f"0{i % 6 + 1}/0{i % 5 + 1}/{2010 + i // 6}" for i in range(N)],
        loss=LOSS + 250,
        excess=250,
        event=[f"4.4{i // 6}E+12" for i in range(N)],
    ),
}


@pytest.mark.parametrize("name", ASKED)
def test_the_first_answer_is_right_and_each_gives_its_mean(write, name):
    path = write(ASKED[name])
    readings = run_json("inspect", path, "--events")["readings"]
    assert readings[0]["mean"] == pytest.approx(MEAN)
    lines = refusal("fit", path, "--events").splitlines()[1:]
    for line, reading in zip(lines, readings, strict=True):
        settled = run_json("inspect", path, "--events", *shlex.split(line, comments=True))
        assert settled["question"] is None
        assert settled["readings"][0]["mean"] == reading["mean"]


def test_a_column_like_the_sites_is_not_left_out_in_silence_for_its_name(write):
    table = {"date": DAY, "Ames": LOSS, "Bath": LOSS[::-1], "Roe": np.roll(LOSS, 7)}
    [warning] = run_json("inspect", write(table), "--events")["warnings"]
    assert f"'Roe', with {LOSS.sum():,.0f} in all" in warning


def test_long_codes_beside_a_site_are_asked_about(write):
    codes = np.random.default_rng(2).integers(10**6, 10**7, N)
    found = run_json("inspect", write({"date": DAY, "a": LOSS, "b": codes}), "--events")
    assert "'b' looks like codes" in found["question"]
    assert pytest.approx(MEAN) in [reading["mean"] for reading in found["readings"]]


def test_unnamed_rows_stay_apart_in_a_list_of_whole_events():
    unnamed = CLEAN[:2].assign(event=None, date=DAY[0])
    with gathered():
        assert len(read_events(pd.concat([CLEAN, unnamed]), Dialect(), Request()).rate) == N + 2


def test_a_claim_that_equals_the_sum_of_those_above_it_stays(write):
    claims = CLEAN[:6].assign(loss=[5, 15, 20, 7, 9, 4], type=["a", "b", "Total loss", *"aba"])
    for kind, mean in ("--events", 60), ("--losses", 10):
        assert run_json("inspect", write(claims), kind)["readings"][0]["mean"] == mean


def test_whole_losses_that_rise_among_fractions_number_no_rows(write):
    sites = {"a": [3.5, 1, 14.5, 2, 0.5, 3, 4, 8.5, 5, 6], "b": [2, 9.5, 1, 4, 7, 0.5, 3, 8, 1, 6]}
    found = run_json("inspect", write({"year": [2020] * 10, **sites}), "--events")
    assert found["readings"][0]["mean"] == 48 + 42


def test_inspect_gives_each_column_its_role_and_sum_and_the_flags_that_fix_them(write):
    path = write(CLEAN.rename(columns={"loss": "Valentine's $"}).assign(deaths=2))
    found = run_json("inspect", path, "--events")
    assert [(c["role"], c["sum"]) for c in found["columns"][3:]] == [
        ("loss", LOSS.sum()),
        (None, 120),
    ]
    flags = shlex.split(found["readings"][0]["flags"])
    assert run_json("fit", path, "--events", "--resamples", 0, *flags)["mean"] == pytest.approx(
        MEAN
    )
    assert "left out: another measure" in run("inspect", path, "--events").out


def test_a_column_can_be_named_in_every_kind_of_table(write, tmp_path):
    counts = write({"p": [1, 1, 2, 2], "s": [7, 8, 7, 8], "k": [1, 2, 3, 4], "m": [0, 1, 0, 1]})
    roles = ["--column", "period=p", "--column", "site=s", "--column", "count=k"]
    assert run_json("fit", counts, *roles)["lam"] == {"7": 2, "8": 3}
    assert run_json("inspect", counts, *roles)["readings"][0]["mean"] == 5
    (model := tmp_path / "model.csv").write_text("vertex,parent,rate,alpha\nA,,2,\n")
    losses = write({"where": ["A", "A"], "x": [1, 3], "y": [10, 30]})
    roles = ["--column", "lam=rate", "--column", "site=where", "--column", "loss=y"]
    assert run_json("report", model, "--losses", losses, "--step", 1, *roles)["mean"] == 40


def test_half_years_have_an_order_and_years_of_two_digits_a_century(write):
    halves = {"period": ["2010-S2", "2012-S1", "2010-S1"], "event": [1, 2, 3], "loss": [1, 2, 7]}
    assert run_json("inspect", write(halves), "--events")["readings"][0]["mean"] == 2
    months = write({"month": ["Nov-99", "Dec-99", "Feb-00"], "a": [1, 2, 5]})
    assert run_json("inspect", months, "--gaps", "zero")["readings"][0]["mean"] == 2


@pytest.mark.parametrize(
    ("table", "name"),
    [
        ({"SummaryId": 1, "EPType": 1, "ReturnPeriod": [100, 10], "Loss": [9, 4]}, "an EP table"),
        ({"damage": [1.5, 25, 3], "exponent": [*"KMK"]}, "one currency and unit"),
        (
            {"AY": [2020, 2021, 2022], 12: [5, 4, 6], 24: [7, 6, None], 36: [8, None, None]},
            "triangle",
        ),
    ],
)
def test_another_kind_of_table_is_named(write, table, name):
    assert name in refusal("fit", write(table), "--events", "--periods", 10)


SPELLINGS = ["{:.2f}", "{:,.2f}", "${:,.2f}", "{:.2f} USD", "{:.8e}", "K"]


@settings(derandomize=True, deadline=None, database=None, max_examples=12)
@given(
    st.lists(st.integers(1, 10**7), min_size=3, max_size=6),
    st.sampled_from(SPELLINGS),
    st.sampled_from(
        [["loss"], ["Gross loss"], ["Paid", "Outstanding"], ["Betrag"], ["Cost (USD)"]]
    ),
)
def test_commands_and_frames_read_the_same_cells_alike(tmp_path_factory, cents, spelling, names):
    cells = [f"{x / 1e5:.5f}K" if spelling == "K" else spelling.format(x / 100) for x in cents]
    frame = pd.DataFrame({"year": 2020, "site": "A", **dict.fromkeys(names, cells)})
    folder, total = tmp_path_factory.mktemp("alike"), len(names) * sum(cents) / 100
    frame.to_csv(folder / "t.csv", index=False)
    frame.to_parquet(folder / "t.parquet")
    with gathered():
        assert read_events(frame, Dialect(), Request()).mean() == pytest.approx(total)
    for path in folder.iterdir():
        for kind, rows in ("--events", 1), ("--losses", len(cents)):
            mean = run_json("inspect", path, kind)["readings"][0]["mean"]
            assert mean * rows == pytest.approx(total)


def test_sites_that_move_together_add_up_unless_one_follows_from_the_other(write):
    noise = np.random.default_rng(1).lognormal(0, 0.3, N)
    dense = {"date": DAY, "Ames": LOSS, "Bath": 9 * LOSS * noise}
    found = run_json("inspect", write(dense), "--events")
    assert found["readings"][0]["mean"] == pytest.approx(MEAN + dense["Bath"].sum() / YEARS)
    assert "move together" in found["warnings"][0]
    for other in 0.7 * LOSS, LOSS * np.linspace(1, 9, N), np.maximum(LOSS - 2000, 0):
        shuffled = pd.DataFrame(dense | {"Bath": other}).sample(frac=1, random_state=0)
        assert "the same losses" in refusal("fit", write(shuffled), "--events")


def test_two_steady_columns_in_proportion_are_offered_each_and_together(write):
    steady = 100.0 + np.arange(N) * 37 % 50
    found = run_json("inspect", write({"date": DAY, "a": 9 * steady, "b": steady}), "--events")
    means = [reading["mean"] for reading in found["readings"]]
    assert means == pytest.approx(np.array([9, 1, 10]) * steady.sum() / YEARS)


def test_small_figures_beside_sites_are_left_out_with_their_sum_and_large_ones_asked_about(write):
    acres, placed = LOSS // 900 + 1, CLEAN.drop(columns="loss")
    found = run_json("inspect", write(placed.assign(acres=acres)), "--events")
    assert found["readings"][0]["mean"] == pytest.approx(N / YEARS)
    assert f"{acres.sum():,.0f} in all" in found["warnings"][0]
    assert "could hold the loss" in refusal("fit", write(placed.assign(x=LOSS)), "--events")


def test_a_name_that_comes_again_after_some_years_is_another_event():
    years = np.arange(N) // 4
    names = np.array(["Ana", "Bob", "Cleo", "Don", "Eva", "Fay"])[years % 6]
    claims = {"year": 2000 + years, "event": names, "site": [*"AABB"] * 15, "loss": LOSS}
    with gathered() as told:
        assert len(read_events(claims, Dialect(), Request()).rate) == 15
    assert "kinds of event" in told.doubts[0]


def test_a_claim_that_comes_twice_in_a_long_table_is_noticed(write):
    claims = [f"C{i}" for i in range(5000)]
    for last, warned in ("C5000", False), ("C1", True):
        table = {"claim": [*claims, last], "loss": np.arange(5001) % 97 + 0.5}
        warnings = run_json("inspect", write(table), "--losses")["warnings"]
        assert any("repeats" in each for each in warnings) == warned
