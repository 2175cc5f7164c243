"""Oasis, Arrow, Parquet, OOXML and archives, as their own specifications have them."""

import datetime
import gzip
import lzma
import tracemalloc
import zipfile

import dask.dataframe as dd
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import mpmrf
from mpmrf._base.errors import gathered
from mpmrf._files.events.reading import read_events
from mpmrf._files.events.request import Request
from mpmrf._files.formats import packed
from mpmrf._files.grid import Dialect
from support.command_line import refusal, run

TEXT = b"year,site,loss\n2015,A,10\n2016,B,30\n"


def read(source, **options):
    with gathered() as told:
        return read_events(source, Dialect(), Request(**options)), " ".join(told.doubts)


def plt(periods, weights, losses=1.0, **more):
    own = {"EventId": range(len(periods)), "SummaryId": 1, "SampleType": 1, "MeanLoss": losses}
    return pd.DataFrame({"Period": periods, "PeriodWeight": weights} | own | more)


@pytest.mark.parametrize("years", [600_000, 800_000, 3_000_000])
def test_a_weight_of_six_decimals_never_gives_fewer_periods_than_the_rows_show(years):
    periods = np.linspace(1, years - 50, 2000).astype(int)
    events, doubts = read(plt(periods, round(1 / years, 6)))
    assert (events.length, doubts) == (years, "")


def test_few_rows_leave_a_range_of_periods():
    events, doubts = read(plt([10, 145_878], 0.000007))
    assert events.length == 150_000
    assert "from 145,878 to 153,846 periods" in doubts


def test_the_number_of_periods_restores_rounded_rates():
    table = plt([1, 2], 0, [3e6, 6e6]).drop(columns=["Period", "PeriodWeight"])
    table["EventRate"] = [0.0, 0.000001]
    assert "1 event whose rate is 0, with losses of 3,000,000" in read(table)[1]
    assert read(table, periods=3e6)[0].mean() == pytest.approx(1 + 6)
    assert "from 4.5 to 13.5" in read(table.assign(EventRate=0.000001))[1]


def test_an_event_twice_in_a_period_is_two():
    events, _ = read(plt([1, 1, 1], 0.5, [4, 4, 1], EventId=[7, 7, 7], SummaryId=[1, 1, 2]))
    assert sorted(np.bincount(events.event, events.loss)) == [4, 5]


def test_a_fit_keeps_the_clustering_of_periods_with_unequal_weights():
    """A third of the weight is on years of 9 events, and the rest on years of one."""
    counts = np.repeat([9, 1], 100)
    periods, weights = np.arange(1, 201).repeat(counts), np.repeat([1 / 300, 2 / 300], [900, 100])
    events, _ = read(plt(periods, weights))
    assert events.mean() == pytest.approx(11 / 3)
    assert np.bincount(np.bincount(events.period[events.period >= 0]))[[1, 9]].tolist() == [100, 50]


@pytest.mark.parametrize(
    ("flags", "deviation", "calc"), [(["--sample-type", 1], 1, 1), ([], 0, 4), ([], 1, 2)]
)
def test_an_ept_says_whether_its_losses_are_means(tmp_path, flags, deviation, calc):
    table = plt([1, 1], 0.5, 5, EventId=1, SampleType=[1, 2], SDLoss=[0, deviation], MaxLoss=10)
    table.to_csv(path := tmp_path / "mplt.csv", index=False)
    outcome = run("report", path, "--events", *flags, "--rtol", 0.01, "--ept", tmp_path / "ept.csv")
    assert set(pd.read_csv(tmp_path / "ept.csv").EPCalc) == {calc}
    assert ("no standard deviation (SDLoss)" in " ".join((outcome.out + outcome.err).split())) == (
        calc == 1
    )


def zoned():
    times = pd.to_datetime(["2020-01-01 01:00", "2020-06-01 12:00"]).tz_localize("Asia/Tokyo")
    return pd.DataFrame({"date": times, "site": pd.Categorical(["A", None]), "loss": [1.0, 2.0]})


@pytest.mark.parametrize(
    "kind",
    [pa.table, pl.from_pandas, lambda f: pl.from_pandas(f).lazy(), lambda f: dd.from_pandas(f, 2)],
)
def test_any_frame_keeps_its_nulls_and_its_local_days(kind):
    events, _ = read(kind(zoned()))
    assert (events.sites, events.period_names.tolist()) == (["A", "(blank)"], [2020])


@pytest.mark.parametrize("unit", ["Y", "Q", "M", "W", "D"])
def test_parquet_keeps_its_periods_beside_a_column_of_lists(tmp_path, unit):
    periods = pd.to_datetime(["2015-03-04", "2017-08-09"]).to_period(unit)
    frame = pd.DataFrame({"date": periods, "loss": [1, 2], "tags": [["a", "b"], []]})
    frame.to_parquet(tmp_path / "list.parquet")
    for source in frame, tmp_path / "list.parquet":
        assert read(source)[0].year.tolist() == [2015, 2017]


def workbook(path, change=lambda book: None, *swaps):
    book = openpyxl.Workbook()
    for row in ["date", "loss"], [datetime.date(2015, 6, 1), 10], [datetime.date(2016, 6, 1), 30]:
        book.active.append(row)
    change(book)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            for old, new in swaps:
                parts[name] = parts[name].replace(old, new)
            archive.writestr(name, parts[name] or part)
    return path


def test_strict_ooxml(tmp_path):
    usual, strict = b"http://schemas.openxmlformats.org/", b"http://purl.oclc.org/ooxml/"
    swaps = [
        (usual + kind + b"/2006/", strict + kind + b"/")
        for kind in (b"spreadsheetml", b"officeDocument")
    ]
    assert read(workbook(tmp_path / "strict.xlsx", lambda _: None, *swaps))[0].mean() == 20


def test_east_asian_dates_from_1904(tmp_path):
    def change(book):
        book.epoch = openpyxl.utils.datetime.MAC_EPOCH
        book.active["A2"].number_format = book.active["A3"].number_format = "mm-dd-yy"

    path = workbook(tmp_path / "mac.xlsx", change, (b'numFmtId="14"', b'numFmtId="31"'))
    assert read(path)[0].year.tolist() == [2015, 2016]


def test_memory_follows_the_cells_that_hold_something(tmp_path):
    def change(book):
        for row in [*range(1, 1000), 2**20]:
            book.active.cell(row, 2**14).number_format = "0.00"

    path = workbook(tmp_path / "formatted.xlsx", change)
    tracemalloc.start()
    assert read(path)[0].mean() == 20
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**24


def zipped(path, *names):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, TEXT)
    return path.read_bytes()


@pytest.mark.parametrize("kind", ["gz", "xz", "zst", "zip"])
def test_a_packed_table_is_read_up_to_the_limit(tmp_path, monkeypatch, kind):
    path = tmp_path / f"list.csv.{kind}"
    packs = {"gz": gzip.compress(TEXT), "xz": lzma.compress(TEXT), "zip": zipped(path, "list.csv")}
    path.write_bytes(packs.get(kind) or pa.compress(TEXT, "zstd", asbytes=True))
    assert read(path)[0].mean() == 20
    monkeypatch.setattr(packed, "MOST_BYTES", 10)
    with pytest.raises(mpmrf.LimitError, match="more than 10 bytes when unpacked"):
        read(path)


def test_what_cannot_be_read_is_named(tmp_path, monkeypatch):
    (path := tmp_path / "table").write_bytes(gzip.compress(b"RDX3\nX\n"))
    assert "an R data file" in refusal("fit", path)
    path.write_bytes(gzip.compress(TEXT)[:-9])
    assert "not a whole archive" in refusal("fit", path)
    zipped(path, "a.csv", "b.csv")
    assert "unpack the one to read" in refusal("fit", path)
    monkeypatch.setattr(packed, "MOST_SHEET_CELLS", 5)
    assert "more than 5 cells" in refusal("fit", workbook(tmp_path / "small.xlsx"))
