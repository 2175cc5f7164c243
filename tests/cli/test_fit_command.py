"""`mpmrf fit`, and the tables of counts that it reads."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mpmrf
from support.command_line import refusal, run, run_json
from support.counts import simulate

LABELS = ["03401", "NA", "Zürich"]
COUNTS = simulate([(0, 1), (1, 2)], [2, 3, 2.5], 0.6, 24, np.random.default_rng(0))
FRAME = pd.DataFrame(COUNTS, columns=LABELS)
YEARS = list(range(1990, 2014))
MONTHS = [f"{2020 + m // 12}-{m % 12 + 1:02}" for m in range(24)]


def wide(before=None, after=None, **options):
    columns = (before or {}) | FRAME.to_dict("list") | (after or {})
    return pd.DataFrame(columns).to_csv(**{"index": False, "lineterminator": "\n"} | options)


def long(names=("year", "site", "count"), periods=YEARS):
    rows = [(when, v, FRAME[v][i]) for i, when in enumerate(periods) for v in LABELS]
    return pd.DataFrame(rows, columns=names)


def sums(label):
    return ",".join(map(str, [*label, *COUNTS.sum(axis=0)])) + "\n"


@pytest.fixture
def write(tmp_path):
    def write(table):
        text = table if isinstance(table, str) else table.to_csv(index=False)
        (tmp_path / "counts.csv").write_bytes(text.encode())
        return tmp_path / "counts.csv"

    return write


def assert_clean_result(result):
    expected = mpmrf.fit(FRAME)
    assert result["lam"] == dict(zip(LABELS, expected.model.lam, strict=True))
    assert (result["periods"], result["vertices"]) == (24, 3)
    assert result["loglik"] == pytest.approx(expected.loglik, rel=1e-14)


# Each form, and what the command must say that it left out.
FORMS = {
    "bare": (wide(), None),
    "whole numbers with decimals": (FRAME.astype(float), None),
    "decimal commas": (FRAME.astype(float).to_csv(index=False, sep=";", decimal=","), None),
    "years": (wide({"year": YEARS}), "column 'year'"),
    "years in any language": (wide({"mwaka": YEARS}), "column 'mwaka'"),
    "years with gaps": (wide({"x": range(1900, 1972, 3)}), "column 'x'"),
    "years in any order": (wide({"x": YEARS[1::2] + YEARS[::2]}), "column 'x'"),
    "years last": (wide(after={"x": YEARS}), "column 'x'"),
    "months": (wide({"x": MONTHS}), "column 'x'"),
    "month codes": (wide({"x": [month.replace("-", "") for month in MONTHS]}), "column 'x'"),
    "years and months": (wide({"x": [2020] * 12 + [2021] * 12, "y": [*range(1, 13)] * 2}), "'y'"),
    "running numbers": (wide({"t": range(24)}), "column 't'"),
    "an index and years": (wide({"x": YEARS}, index=True), "column 'x'"),
    "remarks": (wide({"year": YEARS}, {"remark": ["checked"] + [""] * 23}), "column 'remark'"),
    "a title": ("Storms by site\n\n" + wide({"year": YEARS}), "above the header"),
    "export details": ("Source,Registry\nRows,24\n\n" + wide(), "above the header"),
    "group names": (",North,,South\n" + wide({"year": YEARS}), "above the header"),
    "a total column": (wide(after={"Total": COUNTS.sum(axis=1)}), "column 'Total'"),
    "a total column in any language": (wide(after={"jumla": COUNTS.sum(axis=1)}), "'jumla'"),
    "a total row": (wide({"year": YEARS}) + sums(["TOTAL:"]), "row 26"),
    "a total row in any language": (wide({"mwaka": YEARS}) + sums(["jumla"]), "row 26"),
    "a total row with no name": (wide() + sums([]), "row 26"),
    "a total row that adds the years": (wide({"x": YEARS}) + sums([sum(YEARS)]), "row 26"),
    "subtotals": (wide({"x": MONTHS}).replace("2021-01", "2020 Total,9,9,9\n2021-01"), "row 14"),
    "long": (long(), None),
    "long in any language": (long(("mwezi", "mahali", "idadi"), MONTHS), None),
    "long in any order": (long()[["count", "site", "year"]].sort_values("count"), None),
    "long with remarks": (long().assign(remark="checked"), "column 'remark'"),
    "long with group names": ("When,,What\n" + long().to_csv(index=False), "above the header"),
    "long with a total": (long().to_csv(index=False) + "Total,,180\n", "row 74"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result_and_says_what_it_left_out(write, form):
    table, left_out = FORMS[form]
    result = run_json("fit", write(table))
    assert_clean_result(result)
    assert left_out in " ".join(result["notes"]) if left_out else result["notes"] == []


AMBIGUOUS = {
    "--layout transposed": FRAME.set_axis(YEARS).T.to_csv(index_label="site"),
    "--absent zero": long().query("count > 0"),
}


@pytest.mark.parametrize("flag", AMBIGUOUS)
def test_an_ambiguous_table_names_the_flag_that_settles_it(write, flag):
    path = write(AMBIGUOUS[flag])
    assert flag in refusal("fit", path)
    assert_clean_result(run_json("fit", path, *flag.split()))


def test_a_first_row_of_counts_is_not_taken_for_a_header(write):
    for text in (
        wide(header=False),
        wide({"x": YEARS}, header=False),
        wide({"x": MONTHS}, header=False),
    ):
        assert "--header-row" in refusal("fit", write(text))
        assert run_json("fit", write(text), "--header-row", 0)["periods"] == 24
    for labels in [0, 1, 2], [8336, 8337, 9262]:
        result = run_json("fit", write(FRAME.set_axis(labels, axis=1)))
        assert list(result["lam"]) == list(map(str, labels))


def test_a_long_table_of_numbered_vertices(write):
    table = long(("x", "y", "z")).replace({"y": {"NA": "3401", "Zürich": "7"}})
    assert "--layout long" in refusal("fit", write(table))
    assert list(run_json("fit", write(table), "--layout", "long")["lam"]) == ["03401", "3401", "7"]


def test_flags_overrule_what_is_left_out(write):
    path = write(wide({"day": COUNTS[:, 0]}, {"Total": COUNTS.sum(axis=1)}))
    assert "--keep 'day'" in run("fit", path).err
    result = run_json("fit", path, "--keep", "day", "--keep", "Total", "--drop", "NA")
    assert list(result["lam"]) == ["day", "03401", "Zürich", "Total"]
    assert "did you mean 'Zürich'" in refusal("fit", path, "--drop", "zurich")
    assert run_json("fit", write(wide() + sums([])), "--keep-rows")["periods"] == 25


def test_counts_are_not_taken_for_periods_or_totals(write):
    rng = np.random.default_rng(1)
    for lam in [0.1, 2, 2000] * 20:
        table = pd.DataFrame(rng.poisson(lam, (10, 3)), columns=list("abc"))
        result = run_json("fit", write(table))
        assert (result["periods"], result["vertices"]) == (10, 3)
    assert run_json("fit", write(FRAME.assign(copy=FRAME["NA"])))["vertices"] == 4


def test_empty_cells_are_missing_and_not_zero(write):
    holed = FRAME.astype("Int64")
    holed.iloc[[2, 5], 1] = pd.NA
    expected = mpmrf.fit(holed).loglik
    for table, flags in [
        (holed, []),
        (holed.to_csv(index=False, na_rep="n/a"), ["--missing", "n/a"]),
        (long().drop([7, 16]), []),
    ]:
        result = run_json("fit", write(table), *flags)
        assert (result["missing"], result["likelihood"]) == (2, "composite")
        assert result["loglik"] == pytest.approx(expected, rel=1e-14)
    assert "Missing values: 2 of 72 cells" in run("fit", write(holed)).out


@pytest.mark.parametrize("cell", ["-1", "2.5", "many", "NA", "inf", "#DIV/0!", "1e10", "100%"])
def test_a_bad_cell_is_named_by_row_and_column(write, cell):
    for table, row, column, place in (FRAME, 3, 0, "'03401'"), (long(), 3, 2, "'count'"):
        table = table.astype(object)
        table.iloc[row, column] = cell
        assert f"counts.csv: row 5, column {place}: {cell!r}" in refusal("fit", write(table))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ("a,b,a\n1,2,3\n", "'a' is repeated"),
        ("a,b\n1,2\n1,2,3\n", "row 3 has more cells"),
        ("a;;b\n1;2;0\n3;1;1\n", "column 2 has counts but no name"),
        ("year,site,count\n1990,a,1\n1990,a,2\n", "rows 2 and 3 both count 'a'"),
        ("year,site,count\n1990,a,1\n1991,A,0\n", "'a' and 'A' may be one vertex"),
        ("count\nnone\n1\n2\n", "row 2, column 'count'"),
    ],
)
def test_a_bad_table_gets_one_message(write, text, message):
    assert message in refusal("fit", write(text))


def test_a_workbook_with_dates(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["x", *LABELS])
    for day, row in enumerate(COUNTS.tolist(), 1):
        book.active.append([datetime.date(2024, 1, day), *row])
    book.save(tmp_path / "counts.xlsx")
    assert_clean_result(run_json("fit", tmp_path / "counts.xlsx"))


@pytest.mark.parametrize("name", ["model.json", "model.csv", "model.xlsx"])
def test_from_counts_to_a_report(write, tmp_path, name):
    status, out, err = run("fit", write(wide({"year": YEARS})), "-o", tmp_path / name)
    expected = mpmrf.fit(FRAME)
    assert status == 0
    assert out.startswith(expected.summary())
    assert err.startswith("mpmrf: note: left out column 'year'")
    [risk] = run_json("report", tmp_path / name, "--level", 0.99)["risk"]
    assert list(risk["contributions"]) == LABELS
    assert risk["tail_value_at_risk"] == pytest.approx(
        expected.model.total().tail_value_at_risk(0.99)
    )


def test_the_model_flags(write, tmp_path):
    tree = mpmrf.Tree([("Zürich", "03401"), ("03401", "NA")])
    mpmrf.MPMRF(tree, 1, 0).save(tmp_path / "tree.json")
    flags = "--tree", tmp_path / "tree.json", "--common-mean", "--common-alpha"
    expected = mpmrf.fit(FRAME, tree, common_mean=True, common_alpha=True)
    assert run_json("fit", write(FRAME), *flags)["loglik"] == expected.loglik


def test_a_series_keeps_its_gaps(write):
    series = pd.read_csv(io.StringIO(text := "n\n2\n3\n\n1\n1\n2\n4\n3\n"), skip_blank_lines=False)
    expected = mpmrf.fit(series.T, mpmrf.Tree.series(8), common_mean=True, common_alpha=True)
    result = run_json("fit", write(text), "--series")
    assert (result["vertices"], result["missing"], result["loglik"]) == (8, 1, expected.loglik)
    assert "--series" in run("fit", write(text)).err
    assert "one column" in refusal("fit", write(FRAME), "--series")


def test_warnings_go_to_standard_error_and_labels_stay_text(write):
    status, out, err = run("fit", write("a,\x1b[2Jb\n" + "1,0\n2,0\n1,30\n" * 10))
    assert status == 0
    assert err.startswith("mpmrf: warning: The counts are overdispersed")
    assert r"\x1b[2Jb" in out
    assert "\x1b" not in out + err


def test_a_bad_output_is_refused_and_the_counts_are_kept(write, tmp_path):
    path = write(FRAME)
    assert "is also an input" in refusal("fit", path, "-o", path)
    assert "extension" in refusal("fit", path, "-o", tmp_path / "model.txt")
