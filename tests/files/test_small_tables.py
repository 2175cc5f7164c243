"""Small tables whose columns are known by name."""

import numpy as np
import pytest

from mpmrf._files.small_tables import read_small


def test_a_file_and_a_frame_give_the_same_columns(tmp_path):
    path = tmp_path / "programme.csv"
    path.write_text("Our programme\n\nName;Premium\nTotal;1,5\nTop;\n")
    for source in path, {"name": ["Total", "Top"], "premium": [1.5, None]}:
        table = read_small(source, "name", "premium")
        assert table.texts("name") == ["Total", "Top"]
        np.testing.assert_array_equal(table.numbers("premium"), [1.5, np.nan])
        assert not table.has("sites")


def test_an_error_names_the_file_and_the_row(tmp_path):
    path = tmp_path / "index.csv"
    path.write_text("year,index\n2020,100\n2021,high\n")
    table = read_small(path, "year")
    with pytest.raises(ValueError, match=r"index\.csv: row 3, column 'index': 'high' is not a"):
        table.numbers(1)
    with pytest.raises(ValueError, match="no column is named 'site'"):
        table.texts("site")
