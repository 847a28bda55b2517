"""Workbooks that are not what they seem."""

import datetime
import sys
import zipfile

import openpyxl
import pytest

import lsim
from tests.support import ROOT, call, estimates, refusal, warnings

PSD = "lsim fit psd a.xlsx --categories 100,200"


def needs_calamine():
    pytest.importorskip("python_calamine", reason="it needs Windows 10", exc_type=ImportError)


@pytest.fixture(params=["calamine", "openpyxl"])
def book(tmp_path, monkeypatch, request):
    if request.param == "openpyxl":
        monkeypatch.setitem(sys.modules, "python_calamine", None)
    monkeypatch.chdir(tmp_path)
    book = openpyxl.Workbook()
    book.active.title, book.active.sheet_state = "Old", "hidden"
    for row in [["length"], [999]]:
        book.active.append(row)
    book.active = sheet = book.create_sheet("Fish")
    day = datetime.datetime(2020, 5, 1, 8, 30)
    for row in [["lake", "length", "date"], ["Dora", 150, day], [None, 250, day], ["Long", 250]]:
        sheet.append(row)
    sheet.merge_cells("A2:A3")
    book.save("a.xlsx")
    return book


def test_the_first_visible_sheet_with_its_merged_cells_filled(book):
    assert "a.xlsx [Fish]: read 3 rows" in call(PSD).stderr
    assert estimates(f"{PSD} --where lake=Dora")["PSD-Q"] == 50
    assert estimates(f"{PSD} --where date=2020-05-01")["PSD-Q"] == 50
    assert estimates(f"{PSD} --sheet old")["stock_fish"] == 1


def test_filtered_rows_formulas_and_errors_are_pointed_out(book):
    book.active.row_dimensions[4].hidden = True
    book.active.append(["Long", "=B4*2"])
    book.active.append(["Long", "#DIV/0!"])
    book.save("a.xlsx")
    said = " ".join(warnings(call(PSD)))
    for words in ("1 filtered or hidden row is included", "1 formula with no stored", "1 error"):
        assert words in said


def test_a_column_of_formulas_with_no_values(book):
    for row in (2, 3, 4):
        book.active.cell(row, 2, "=1+1")
    book.save("a.xlsx")
    assert "3 formulas with no stored value" in refusal(PSD)


def test_a_far_cell_does_not_exhaust_the_memory(book):
    book.active["XFD1000000"] = 1
    book.save("a.xlsx")
    assert "1,000,000 rows of 16,384 columns" in refusal(PSD)


@pytest.mark.parametrize("book", ["calamine"], indirect=True)
def test_strict_xlsx(book):
    needs_calamine()
    old, new = b"http://schemas.openxmlformats.org/", b"http://purl.oclc.org/ooxml/"
    with zipfile.ZipFile("a.xlsx") as usual, zipfile.ZipFile("strict.xlsx", "w") as strict:
        for name in usual.namelist():
            content = usual.read(name)
            for part in (b"spreadsheetml/", b"officeDocument/"):
                content = content.replace(old + part + b"2006/", new + part)
            strict.writestr(name, content)
    assert lsim.read_fish("strict.xlsx").columns["length"].tolist() == [150, 250, 250]


@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_other_formats(ending):
    """The synthetic samples hold the book above, with its last row hidden."""
    needs_calamine()
    name = ROOT / "tests" / "samples" / "workbooks" / f"fish.{ending}"
    command = ["lsim", "fit", "psd", name, "--categories", "100,200", "--where", "lake=Dora"]
    assert estimates(command)["PSD-Q"] == 50
    assert "hidden" in call(command).stderr
