"""One table, as different people and programs save it."""

import openpyxl
import pytest

import mpmrf
from mpmrf import MPMRF

CLEAN = "vertex,parent,lam,alpha\nZürich,,1200.5,\n03401,Zürich,1.25,0.025\nNA,03401,2,0.5\n"
MODEL = MPMRF([("Zürich", "03401"), ("03401", "NA")], [1200.5, 1.25, 2], [0.025, 0.5])
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

FORMS = {
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"') + '"',
    "grouped digits": CLEAN.replace("1200.5", '"1,200.5"'),
    "European grouped digits": EUROPEAN.replace("1200", "1.200"),
    "digits grouped by spaces": EUROPEAN.replace("1200", "1\u202f200"),
    "exponents and percentages": CLEAN.replace("0.025", "2.5E-02").replace(",0.5", ",50 %"),
    "full-width digits": CLEAN.replace(",2,", ",\uff12,"),
    "stray spaces": CLEAN.replace(",", " ,\xa0 "),
    "empty rows and columns": "\n,,,\n," + CLEAN.replace(",", ",,").replace("\n", ",\n \n,"),
    "short rows": CLEAN.replace(",\n", "\n"),
    "a title": "Storms, by site; 2024\n\n" + EUROPEAN,
    "Excel's hint": "sep=;\n" + EUROPEAN,
    "other headers": CLEAN.replace("vertex,parent,lam", "VERTEX,Parent,Lambda (per year)"),
    "mean for lam": CLEAN.replace("lam", "mean"),
    "another column": "".join(f"note,{line}\n" for line in CLEAN.splitlines()),
}


def load(tmp_path, data, **dialect):
    (tmp_path / "table.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    return mpmrf.load(tmp_path / "table.csv", **dialect)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(tmp_path, form):
    assert load(tmp_path, FORMS[form]) == MODEL


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_detected(tmp_path, encoding):
    assert load(tmp_path, CLEAN.encode(encoding)) == MODEL


def test_a_western_code_page_is_read_and_the_guess_is_shown(tmp_path):
    with pytest.warns(UserWarning, match="line 2.*'Zürich' in cp1252"):
        assert load(tmp_path, CLEAN.encode("cp1252")) == MODEL


@pytest.mark.parametrize(
    ("label", "page"), [("Омск", "cp1251"), ("東京", "cp932"), ("Łódź", "cp1250")]
)
def test_an_unclear_code_page_must_be_named(tmp_path, label, page):
    data = CLEAN.replace("Zürich", label).encode(page)
    with pytest.raises(ValueError, match=r"line 2 is not UTF-8.*encoding="):
        load(tmp_path, data)
    assert load(tmp_path, data, encoding=page).tree.vertices[0] == label


def test_an_ambiguous_number_must_be_settled(tmp_path):
    text = "vertex;parent;lam;alpha\na;;1.234;\n"
    with pytest.raises(ValueError, match=r"(?s)row 2, column 'lam'.*1.234 or 1234.*decimal=','"):
        load(tmp_path, text)
    assert load(tmp_path, text, decimal=".").lam[0] == 1.234
    assert load(tmp_path, text, decimal=",").lam[0] == 1234
    assert load(tmp_path, text.replace(";", ",")).lam[0] == 1.234


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    book.active.title = "Storms"
    for row in [
        ["A title"],
        [],
        [None, "Vertex", "Parent", "Lambda", "Alpha"],
        [None, "Zürich ", None, 1200.5],
        [None, 3401, "Zürich", "1,25", 0.025],
        [None, "NA", "03401", 2, 0.5],
    ]:
        book.active.append(row)
    book.active["B5"].number_format = "00000"
    return book


def load_book(tmp_path, book, **dialect):
    book.save(tmp_path / "table.xlsx")
    return mpmrf.load(tmp_path / "table.xlsx", **dialect)


def test_a_workbook_is_read_as_it_is_shown(tmp_path, book):
    assert load_book(tmp_path, book) == MODEL


def test_the_one_sheet_that_fits_is_chosen(tmp_path, book):
    book.create_sheet("Notes", 0).append(["Fitted last year"])
    with pytest.warns(UserWarning, match="read sheet 'Storms'"):
        assert load_book(tmp_path, book) == MODEL
    book.copy_worksheet(book["Storms"])["D6"] = 3
    with pytest.raises(ValueError, match="sheet='Storms'"):
        load_book(tmp_path, book)
    assert load_book(tmp_path, book, sheet="Storms Copy").lam[2] == 3
    with pytest.raises(ValueError, match="no sheet 'Floods'"):
        load_book(tmp_path, book, sheet="Floods")


def test_a_formula_without_a_value_is_not_an_empty_cell(tmp_path, book):
    book.active["C6"] = "=B5"
    with pytest.raises(ValueError, match=r"row 6.*never calculated"):
        load_book(tmp_path, book)


def test_a_damaged_or_old_workbook_is_refused(tmp_path, book):
    book.save(tmp_path / "table.xlsx")
    with pytest.raises(ValueError, match=r"not a whole \.xlsx"):
        load(tmp_path, (tmp_path / "table.xlsx").read_bytes()[:1000])
    with pytest.raises(ValueError, match=r"save it as plain \.xlsx"):
        load(tmp_path, b"\xd0\xcf\x11\xe0" + bytes(100))
