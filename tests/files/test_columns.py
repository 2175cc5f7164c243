"""The columnar reading of text, against Python's own `csv` and `float`."""

import csv
import gc
import io
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpmrf._base.errors import gathered
from mpmrf._files.column import Column
from mpmrf._files.events.reading import read_events
from mpmrf._files.events.request import Request
from mpmrf._files.formats.delimited import read_delimited
from mpmrf._files.grid import PADDING, Dialect
from mpmrf._files.header import under_title


def table_of(cells, **dialect):
    text = "".join(f"{cell};x\n" for cell in ["name", *cells])
    return under_title(read_delimited(text.encode(), Dialect(delimiter=";", **dialect)), 0)


@settings(derandomize=True, deadline=None, database=None, max_examples=400)
@given(st.text('a1,,"" \n\r\t\xa0\u2003é\u20ac\0', max_size=30))
def test_any_text_is_split_as_csv_splits_it(text):
    *rows, last = csv.reader([*io.StringIO(text, newline=""), "e,d"], skipinitialspace=True)
    if last != ["e", "d"]:
        with pytest.raises(ValueError, match=f"row {len(rows) + 1} opens a quote"):
            read_delimited(text.encode(), Dialect("utf-8", ","))
        return
    found = read_delimited(text.encode(), Dialect("utf-8", ",")).rows

    def filled(cells):
        return {c: cell.strip(PADDING) for c, cell in enumerate(cells) if cell.strip(PADDING)}

    expected = {n: filled(cells) for n, cells in enumerate(rows, 1) if filled(cells)}
    assert {n: filled(cells) for n, cells in found} == expected
    assert all(cell == cell.strip(PADDING) for row in found for cell in row.cells)


def test_distinct_cells_come_in_order_of_first_appearance():
    rng = np.random.default_rng(0)
    cells = ["é" * rng.choice([0, 3, 20, 40]) + str(rng.integers(2000)) for _ in range(9000)]
    column = table_of([*cells, ""]).column(0)
    texts, codes = column.distinct, column.groups.codes
    assert texts == [*dict.fromkeys(cells), ""]
    assert [texts[code] for code in codes] == [*cells, ""]


@pytest.mark.parametrize("form", ["{!r}", "{:.2f}", "{:.18e}", "{:,.2f}", "{:.70f}", "{:012.3f}"])
def test_numbers_keep_every_bit(form):
    rng = np.random.default_rng(1)
    values = rng.lognormal(3, 6, 2000) * rng.choice([-1, 1], 2000)
    cells = [form.format(value) for value in values.tolist()]
    expected = [float(cell.replace(",", "")) for cell in cells]
    assert table_of(cells).numbers(0)[:, 0].tolist() == expected
    european = [cell.translate(str.maketrans(",.", ".,")) for cell in cells]
    assert table_of(european).numbers(0)[:, 0].tolist() == expected


def test_long_numbers_beside_a_tie_are_rounded_rightly():
    rng = np.random.default_rng(2)
    values = rng.lognormal(15, 10, 3000).clip(0.1, 9e17).tolist()
    ties = [(Decimal(value) + Decimal(np.nextafter(value, np.inf))) / 2 for value in values]
    cells = [f"{tie:.18f}"[:19] for tie in ties] + [f"{2**53 + 1}.0", f"{2**52 + 1}.50"]
    assert table_of(cells, decimal=".").numbers(0)[:, 0].tolist() == list(map(float, cells))


def test_numbers_as_accountants_write_them():
    cells = {"$ -": 0, "(1,200.50)": -1200.5, "$ (30)": -30, "USD 12": 12, "7 USD": 7, "-$2": -2}
    cells |= {"12.5%": 0.125, "1'250.-": 1250, "\uff11\uff12": 12, "1\uff12": 12, "0.125": 0.125}
    assert table_of(cells).numbers(0)[:, 0].tolist() == list(cells.values())
    for cell in "(5", "5)", "--5", "AY 2015", "0,125":
        with pytest.raises(ValueError, match=r"row 3, column 'name'.*is not a number"):
            table_of(["1.5", cell], decimal=".").numbers(0)


@pytest.mark.parametrize(
    "text",
    [
        'a b "c d"\n1  3\n 5 6\n7 8\n',
        '  a    b  "c d"\n  1           3\n       5      6\n  7    8\n',
        'a    b    "c d"\n1         3\n     5    6\n7    8    \n',
    ],
)
def test_an_empty_cell_between_spaces_shifts_no_other(text):
    rows = read_delimited(text.encode(), Dialect(delimiter=" ")).rows
    expected = [["a", "b", "c d"], ["1", "", "3"], ["", "5", "6"], ["7", "8", ""]]
    assert [row.cells for row in rows] == expected


def test_spaces_that_do_not_show_the_empty_cell_are_refused():
    with pytest.raises(ValueError, match="row 3 has 2 of 3 cells"):
        read_delimited(b"first  second  third\n1  2  3\n4  5\n", Dialect(delimiter=" "))


def test_a_tables_memory_is_free_once_it_is_read():
    claims = {"year": 2000 + np.arange(3001) % 9, "loss": 1.5 + np.arange(3001) % 97}
    gc.disable()
    try:
        with gathered():
            assert len(read_events(claims, Dialect(), Request()).loss) == 3001
        assert not [x for x in gc.get_objects() if type(x) is Column and len(x) == 3001]
    finally:
        gc.enable()
