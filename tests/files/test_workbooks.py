"""Workbooks in each format, Parquet, and the code pages of text."""

import datetime
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt

import mpmrf
from support.command_line import advised, refusal, run_json

STAR = mpmrf.MPMRF([("hub", "a"), ("hub", "b")], [2, 1, 1], 0.5)
HEADER = ["vertex", "parent", "lam", "alpha"]


def save_xlsx(path, rows, merged=(), hidden=None):
    book = openpyxl.Workbook()
    if hidden:
        book.active.row_dimensions[hidden[0] + 1].hidden = True
        book.active.column_dimensions["ABCDEF"[hidden[1]]].hidden = True
    for row in rows:
        book.active.append(row)
    for top, left, bottom, right in merged:
        book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(path)


def save_xls(path, rows, merged=(), hidden=None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    if hidden:
        sheet.row(hidden[0]).hidden = sheet.col(hidden[1]).hidden = True
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            if value == "#REF!":
                sheet.row(r).set_cell_error(c, value)
            elif value is not None:
                sheet.write(r, c, xlwt.Formula(value[1:]) if str(value)[0] == "=" else value)
    sheet.merged_ranges.extend((top, bottom, left, right) for top, left, bottom, right in merged)
    book.save(path)


def save_ods(path, rows, merged=(), hidden=(None, None)):
    spans = {
        (top, left): f' table:number-rows-spanned="{bottom - top + 1}"'
        f' table:number-columns-spanned="{right - left + 1}"'
        for top, left, bottom, right in merged
    }

    def cell(r, c, value):
        text = f"<text:p>{value}</text:p>"
        if value is None or str(value)[0] == "=":
            kind, text = f' table:formula="of:{value}"' * bool(value), ""
        elif value == "#REF!":
            kind = ' table:formula="of:=#REF!" office:value-type="string" office:string-value=""'
        elif isinstance(value, str):
            kind = ' office:value-type="string"'
        else:
            kind = f' office:value-type="float" office:value="{value}"'
        return f"<table:table-cell{kind}{spans.get((r, c), '')}>{text}</table:table-cell>"

    def line(tag, hide, cells=()):
        visibility = "collapse" if hide else "visible"
        return f'<table:{tag} table:visibility="{visibility}">{"".join(cells)}</table:{tag}>'

    body = "".join(line("table-column", c == hidden[1]) for c in range(max(map(len, rows))))
    for r, row in enumerate(rows):
        body += line("table-row", r == hidden[0], (cell(r, *item) for item in enumerate(row)))
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


@pytest.fixture(params=[save_xlsx, save_xls, save_ods])
def save(request, tmp_path):
    def save(*content):
        path = tmp_path / request.param.__name__.replace("_", ".")
        request.param(path, *content)
        return path

    return save


def test_merged_cells_hold_their_value_throughout(save):
    rows = [["A title"], HEADER, ["hub", None, 2], ["a", "hub", 1, 0.5], ["b"]]
    assert mpmrf.load(save(rows, [(0, 0, 0, 3), *((3, c, 4, c) for c in (1, 2, 3))])) == STAR


def test_cells_that_are_merged_for_the_look_are_one_cell(save):
    rows = [["Storms"], ["year", "a", None, "b"], [2020, 1, None, 0], [], [2021, 3, None, 1]]
    merged = [(0, 0, 0, 3), (1, 1, 1, 2), (2, 0, 3, 0), (2, 1, 3, 2), (2, 3, 3, 3), (4, 1, 4, 2)]
    result = run_json("fit", save(rows, merged))
    assert (result["periods"], result["lam"]) == (2, {"a": 2, "b": 0.5})


def test_merged_years_and_merged_groups_of_sites(save):
    rows = [
        ["year", "site", "count"],
        [2020, "a", 1],
        [None, "b", 0],
        [2021, "a", 3],
        [None, "b", 1],
    ]
    assert run_json("fit", save(rows, [(1, 0, 2, 0), (3, 0, 4, 0)]))["lam"] == {"a": 2, "b": 0.5}
    rows = [["year", "North"], [None, "a", "b"], [2020, 1, 0], [2021, 3, 1]]
    assert run_json("fit", save(rows, [(0, 0, 1, 0), (0, 1, 0, 2)]))["lam"] == {"a": 2, "b": 0.5}


def test_what_a_sheet_hides_is_read_with_a_warning(save):
    rows = [["year", "a", "b", "c"], [2019, 8, 3, 0], [2020, 1, 2, 0], [2021, 3, 0, 1]]
    result = run_json("fit", path := save(rows, (), (1, 2)))
    assert list(result["lam"].values()) == pytest.approx([4, 5 / 3, 1 / 3])
    row, column = result["reading"][0]["warnings"]
    settled = run_json("fit", path, *advised(row, "--drop-row"), *advised(column, "--drop"))
    assert (settled["lam"], settled["reading"][0]["warnings"]) == ({"a": 2, "c": 0.5}, [])


@pytest.mark.parametrize(("cell", "message"), [("=1+1", "never calculated"), ("#REF!", "#REF!")])
def test_a_formula_with_no_value_is_neither_0_nor_missing(save, cell, message):
    rows = [["year", "a", "b"], [2020, 1, cell], [2021, 3, cell]]
    assert message in refusal("fit", save(rows))
    rows = [["year", "a", "b", "Total"], [2020, 1, 0, cell], [2021, 3, 1, cell], ["Total", cell]]
    assert run_json("fit", save(rows))["lam"] == {"a": 2, "b": 0.5}


@pytest.mark.parametrize("calculated", [False, True])
def test_zeros_that_stand_for_formulas_never_calculated(tmp_path, calculated):
    with xlsxwriter.Workbook(path := tmp_path / "model.xlsx") as book:
        sheet = book.add_worksheet()
        for r, row in enumerate([HEADER, ["hub", None, 2], ["a", "hub", 1, 0.5], ["b", "hub", 1]]):
            sheet.write_row(r, 0, row)
        sheet.write_formula("D4", "=D3", value=0.5 * calculated)
    if calculated:
        assert mpmrf.load(path) == STAR
    else:
        with pytest.raises(ValueError, match=r"row 4, column 'alpha': =D3 \(never calculated"):
            mpmrf.load(path)


def test_the_currency_of_a_number_format_counts(tmp_path):
    def report(*formats):
        with xlsxwriter.Workbook(path := tmp_path / "losses.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write(0, 0, "loss")
            for r, text in enumerate(formats, 1):
                sheet.write(r, 0, 1.5 * r, book.add_format({"num_format": text}))
        return "report", "--example", "--losses", path, "--step", 1.5

    assert run_json(*report("[$€-407]#,##0", '0.00 "EUR"', "[$-409]0.0"))["mean"] == 50 * 3
    assert "EUR, GBP" in refusal(*report("[$€-407]#,##0", "£#,##0"))


def test_parquet_keeps_its_index_its_labels_and_its_gaps(tmp_path, monkeypatch):
    frame = pd.DataFrame({"1": [2, 0, 4], "2": [1.0, None, 0.0], "NA": pd.array([0, 3, 3], "Int8")})
    frame.index = [datetime.datetime(2024, month, 1) for month in (1, 2, 3)]
    frame.to_parquet(path := tmp_path / "counts.parquet")
    result = run_json("fit", path)
    assert (result["lam"], result["missing"]) == ({"1": 2, "2": 0.5, "NA": 2}, 1)
    assert "2024-01-01 to 2024-03-01" in result["reading"][0]["periods"]
    losses = pd.DataFrame({"site": pd.Categorical(["1", "2"]), "loss": [1.234, 2.766]})
    losses.to_parquet(path)
    report = "report", "--example", "--losses", path, "--pool"
    assert run_json(*report)["mean"] == pytest.approx(50 * 2)
    path.write_bytes(path.read_bytes()[:100])
    assert "not a whole Parquet" in refusal(*report)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "pip install pyarrow" in refusal(*report)


def load_label(tmp_path, label, page, **dialect):
    (tmp_path / "model.csv").write_bytes(f"vertex,parent,lam,alpha\n{label},,1,\n".encode(page))
    return mpmrf.load(tmp_path / "model.csv", **dialect).tree.vertices[0]


EASTERN = {
    "cp1250": "Plzeň Přerov Třebíč České_Budějovice Děčín Jičín Telč Havlíčkův_Brod Kroměříž Győr "
    "Gödöllő Kőszeg Hódmezővásárhely Balatonfűzfő Gdańsk Toruń Dębica Bacău Břeclav Frýdek-Místek",
    "cp1257": "Rīga Liepāja Jūrmala Rēzekne Cēsis Kuldīga Jēkabpils Klaipėda Līvāni Ādaži Ķekava",
}


@pytest.mark.parametrize(("page", "label"), [(p, x) for p in EASTERN for x in EASTERN[p].split()])
def test_a_central_european_or_baltic_label_is_asked_about(tmp_path, page, label):
    with pytest.raises(ValueError, match=f"encoding='{page}' for '{label}'"):
        load_label(tmp_path, label, page)
    assert load_label(tmp_path, label, page, encoding=page) == label


def test_a_western_label_needs_no_option(tmp_path):
    names = (
        "Genève Liège Nîmes Besançon Angoulême Châteauroux Île-de-France Sète Alès Hyères Août "
        "São Guimarães Camões Bragança Goiânia Coruña Logroño València Forlì Cefalù Nardò Città "
        "Tromsø Bodø København Næstved Århus Malmö Jyväskylä Düsseldorf Gießen Citroën Aïn Pécs"
    )
    for label in names.split():
        with pytest.warns(UserWarning, match="cp1252"):
            assert load_label(tmp_path, label, "cp1252") == label
