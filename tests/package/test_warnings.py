"""Findings reach their own caller once, and leave the host program's warnings alone."""

import os
import re
import threading
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
import xlsxwriter

import mpmrf
from mpmrf._files import sources

THREADS = 4


def claims(site):
    """With two spellings of one site, which is a doubt."""
    rows = (f"{2000 + i // 4},{i},{(site, site.upper())[i % 2]},{1 + i % 7}\n" for i in range(40))
    return "year,event,site,loss\n" + "".join(rows)


def counts(site):
    """With a count that may be a code for a missing value, which is a doubt."""
    rows = (f"{2000 + i},{i % 3},{9999 if i == 5 else 1 + i % 2}\n" for i in range(24))
    return f"year,other,{site}\n" + "".join(rows)


@pytest.mark.parametrize(("fit", "text"), [(mpmrf.fit_events, claims), (mpmrf.fit, counts)])
def test_fits_on_several_threads_keep_their_own_warnings(tmp_path, monkeypatch, fit, text):
    paths = [tmp_path / f"{i}.csv" for i in range(THREADS)]
    for i, path in enumerate(paths):
        path.write_text(text(f"town{i}"))
    with warnings.catch_warnings(record=True, action="always") as one_by_one:
        alone = [fit(path).warnings for path in paths]
    assert len(set(alone)) == THREADS

    # Every thread stops in the middle of its reading, and there the host program warns.
    all_reading, grids = threading.Barrier(THREADS, timeout=60), sources._grids

    def interrupted(*arguments):
        all_reading.wait()
        assert warnings.filters == filters
        warnings.warn("the host's own", stacklevel=1)
        return grids(*arguments)

    monkeypatch.setattr(sources, "_grids", interrupted)
    with warnings.catch_warnings(record=True, action="always") as together:
        filters = list(warnings.filters)
        with ThreadPoolExecutor(THREADS) as pool:
            assert [each.warnings for each in pool.map(fit, paths)] == alone
        assert warnings.filters == filters
        warnings.warn("the host's own", stacklevel=1)
    expected = [str(each.message) for each in one_by_one] + ["the host's own"] * (THREADS + 1)
    assert sorted(str(each.message) for each in together) == sorted(expected)


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (mpmrf.fit_events, claims("town")),
        (mpmrf.fit, counts("town")),
        (mpmrf.load, "vertex,parent,lam,alpha\na,,1,\nb,a,1,0.5\nTotal,,2,\n"),
    ],
    ids=["fit_events", "fit", "load"],
)
def test_a_warning_comes_once_and_names_the_line_of_the_call(tmp_path, call, text):
    (tmp_path / "table.csv").write_text(text)
    with warnings.catch_warnings(record=True, action="always") as told:
        call(tmp_path / "table.csv")
    assert {os.path.basename(each.filename) for each in told} == {"test_warnings.py"}
    assert len({str(each.message) for each in told}) == len(told)


def test_what_a_workbook_holds_beside_its_cells_gives_no_warning(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "rich.xlsx") as book:
        sheet = book.add_worksheet()
        rows = [["vertex", "parent", "lam", "alpha"], ["a", None, 2], ["b", "a", 1, 0.5]]
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        sheet.conditional_format("C2:C3", {"type": "data_bar", "bar_solid": True})
    path = tmp_path / "model.xlsx"
    with zipfile.ZipFile(tmp_path / "rich.xlsx") as rich, zipfile.ZipFile(path, "w") as exported:
        for name in rich.namelist():  # Many programs write no named style.
            exported.writestr(name, re.sub(rb"<cellStyles.*</cellStyles>", b"", rich.read(name)))
    with warnings.catch_warnings(action="error"):
        assert mpmrf.load(path) == mpmrf.MPMRF([("a", "b")], [2, 1], 0.5)
