"""Workbooks, R's files, and the limits on size."""

import datetime
import gzip
import io
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from odf import table
from odf.opendocument import OpenDocumentSpreadsheet

from estimators.errors import InputError
from tailsight.data import limits, load_table, read
from tailsight.data.parsing import texts

# Made-up values, saved by R with save() and saveRDS().
FILES = Path(__file__).parent / "files"


def saved(workbook):
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_workbook_with_a_cover_sheet_title_and_total(engine):
    rows = [
        ["Claims", None],
        ["date", "loss"],
        [datetime.date(2020, 1, 13), 1.234],
        [datetime.date(2020, 2, 2), None],
        [datetime.date(2020, 3, 25), 850],
        ["Total", 851.234],
    ]
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine=engine) as writer:
        for name, cells in {"About": [["Read me"]], "Fire": rows, "Hail": [["x"], [7]]}.items():
            pd.DataFrame(cells).to_excel(writer, sheet_name=name, header=False, index=False)
    content = buffer.getvalue()
    loaded, data = load_table(content), read(content)
    assert (loaded.sheets, loaded.sheet) == (("About", "Fire", "Hail"), "Fire")
    assert data.values.tolist() == [1.234, 850]
    assert str(data.dates[-1]) == "2020-03-25T00:00:00"
    assert read(content, sheet="hail").values.tolist() == [7]
    with pytest.raises(InputError, match="Choose from 'About', 'Fire', 'Hail'"):
        read(content, sheet="Flood")


def test_r_workspace():
    path = FILES / "workspace.RData"
    data = read(path)
    assert load_table(path.read_bytes()).sheets == ("claims", "flows")
    assert data.values.tolist() == [1.234, 2.5, 3.125]
    assert str(data.dates[0]) == "2020-01-13T00:00:00"
    assert str(read(path, date_column="at").dates[0]) == "2020-01-13T00:30:00"
    assert read(path, column="count").values.tolist() == [4, 6, 7]
    assert read(path, filter_column="kind", filter_value="a").values.tolist() == [1.234, 3.125]
    assert read(path, sheet="flows").values.tolist() == [5, 9]


def test_r_time_series_and_matrix():
    monthly = read(FILES / "monthly.rds")
    assert (str(monthly.dates[2])[:7], monthly.years) == ("2002-01", 0.5)
    assert read(FILES / "matrix.rds", column="surge").values.tolist() == [7, 8, 9.5]


@pytest.mark.parametrize(
    "name", ["berlin", "auckland", "denver", "no_zone", "lt", "as_xts", "as_zoo"]
)
def test_r_days_are_recovered_beside_functions(name):
    """The first four hold local midnights, over a change of the clocks, without naming the zone."""
    data = read(FILES / "times.RData", sheet=name)
    assert data.values.tolist() == [1.5, 20, 3.25, 4, 7]
    expected = np.datetime64("2020-03-27") + np.array([0, 1, 2, 3, 94])
    assert np.array_equal(data.dates, expected)


def test_other_r_objects():
    path = FILES / "times.RData"
    assert "does not name its time zone, so times are in UTC" in read(path, sheet="hourly").notes[0]
    assert read(path, sheet="lt", column="z").values.std(ddof=1) == pytest.approx(1)
    assert read(path, sheet="by_year").years == 5


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_formulas_without_results_are_not_missing_values(engine):
    buffer = io.BytesIO()
    if engine == "openpyxl":
        pd.DataFrame({"loss": [5, "=900+1", 7, "=A2*100"]}).to_excel(
            buffer, index=False, startcol=2
        )
    else:
        document, sheet = OpenDocumentSpreadsheet(), table.Table(name="Claims")
        for cell in ({"stringvalue": "loss", "valuetype": "string"}, 5, None, 7, None):
            number = {"value": cell, "valuetype": "float"} if cell else {"formula": "of:=900+1"}
            sheet.addElement(row := table.TableRow())
            row.addElement(table.TableCell(**cell if isinstance(cell, dict) else number))
        document.spreadsheet.addElement(sheet)
        document.write(buffer)
    with pytest.raises(InputError, match=r"2 formulas.*first on row 3.*recalculate"):
        read(buffer.getvalue())
    assert read(buffer.getvalue(), skip_unreadable=True).values.tolist() == [5, 7]


def test_zeros_saved_in_place_of_results_are_not_values():
    """As XlsxWriter saves them."""
    workbook, patched = openpyxl.Workbook(), io.BytesIO()
    for cell in ("loss", 5, "=900+1", 7):
        workbook.active.append([cell])
    with zipfile.ZipFile(io.BytesIO(saved(workbook))) as old, zipfile.ZipFile(patched, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>0</v>", old.read(name)))
    with pytest.raises(InputError, match="1 formula"):
        read(patched.getvalue())


def test_damaged_files():
    with pytest.raises(InputError, match="R file is damaged"):
        read(gzip.decompress((FILES / "monthly.rds").read_bytes())[:60])
    with pytest.raises(InputError, match="workbook cannot be opened"):
        read(b"\xd0\xcf\x11\xe0" + bytes(600))


def test_small_files_that_would_fill_the_memory():
    with pytest.raises(InputError, match="more than 10,000,000"):
        read(FILES / "huge_sequence.rds")
    workbook = openpyxl.Workbook()
    workbook.active["A1"] = workbook.active["XFD1048576"] = 1
    with pytest.raises(InputError, match="cells"):
        read(saved(workbook))


def test_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100_000)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 200_000)
    for content in (gzip.compress(b"1\n" * 100_000), buffer.getvalue()):
        with pytest.raises(InputError, match="once unpacked"):
            read(content)


@pytest.mark.parametrize("separator", [b"\n", b"\n\n", b" "])
def test_number_of_values_is_limited(separator, monkeypatch):
    monkeypatch.setattr(limits, "MAX_VALUES", 5000)
    assert len(load_table((b"1" + separator) * 5000)) == 5000
    with pytest.raises(InputError, match="more than 5,000"):
        read((b"1" + separator) * 5002)


def test_a_long_file_is_read_in_parts_with_progress(monkeypatch):
    monkeypatch.setattr(texts, "_BLOCK_BYTES", 500)
    times = pd.date_range("2001", periods=400, freq="5min")
    remarks = np.resize(["", "calm", 'a "b", c', "two\nlines", "débit"] + [""] * 40, 400)
    frame = pd.DataFrame({"time": times, "remark": remarks, "flow": np.arange(400) ** 2 % 97 / 8})
    shares = []
    data = read(frame.to_csv(index=False).encode(), progress=shares.append)
    assert data.values.tolist() == frame.flow.tolist()
    assert np.array_equal(data.dates, times.to_numpy())
    assert (shares == sorted(shares), shares[-1]) == (True, 1)
    assert np.diff(shares).max() < 0.2
