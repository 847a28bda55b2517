"""The cells of a CSV, tab-separated or Excel table, before anything is known of its columns."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from lsim.errors import InputError
from lsim.files.text import END_OF_FILE, plain, read_text

MOST_CELLS = 5_000_000
_MOST_UNPACKED = 200_000_000
_DELIMITERS = ",;\t| "


class Row(NamedTuple):
    line: int
    cells: list[Any]  # trimmed text; from Excel, also numbers and dates


class Layout(NamedTuple):
    """One way to read a file."""

    name: str  # for messages
    delimiter: str  # empty for Excel
    rows: Iterator[Row]


def layouts(path: Path, sheet: str | None = None) -> Iterator[Layout]:
    """Each sheet of a workbook, or a text file under each delimiter that it could have."""
    start = b""
    if path.is_file():
        with open(path, "rb") as file:
            start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path}: expected .xlsx or CSV; found an old or protected Excel file")
    if start == b"PK\x03\x04":
        yield from _sheets(path, sheet)
        return
    if sheet:
        raise InputError(f'{path}: is a text file, so it has no sheet "{sheet}"')
    text = read_text(path).replace(END_OF_FILE, "")
    for delimiter in _DELIMITERS:
        if delimiter == "," or delimiter in text:
            yield Layout(str(path), delimiter, _text_rows(text, delimiter, path))


def _text_rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line, count = 1, 0
    try:
        for cells in reader:
            # A quoted note may hold a line break, but one that swallows rows was never closed.
            if any(re.search(f"\n.*{re.escape(delimiter)}.*\n|\n$", cell) for cell in cells):
                raise csv.Error("a quotation mark is not closed")
            count = _counted(count, cells, path)
            if row := _trimmed(cells):
                yield Row(line, row)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, line {line}: expected a row of a table; found that {error}"
        ) from None


def _sheets(path: Path, wanted: str | None) -> Iterator[Layout]:
    import openpyxl

    content = io.BytesIO(path.read_bytes())
    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(content).infolist()) > _MOST_UNPACKED:
            raise ValueError(f"it unpacks to more than {_MOST_UNPACKED // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheets = openpyxl.load_workbook(content, read_only=True, data_only=True).worksheets
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise _unreadable(path, error) from None
    chosen = [
        sheet for sheet in sheets if not wanted or sheet.title.casefold() == wanted.casefold()
    ]
    if not chosen:
        titles = ", ".join(sheet.title for sheet in sheets)
        raise InputError(f'{path}: there is no sheet "{wanted}"; the sheets are {titles}')
    for sheet in chosen:
        yield Layout(f"{path} [{plain(sheet.title)}]", "", _sheet_rows(sheet, path))


def _sheet_rows(sheet: Any, path: Path) -> Iterator[Row]:
    count = 0
    try:
        sheet.reset_dimensions()  # some programs write a wrong size
        for line, cells in enumerate(sheet.iter_rows(values_only=True), 1):
            count = _counted(count, cells, path)
            if row := _trimmed(cells):
                yield Row(line, row)
    except InputError:
        raise
    except Exception as error:
        raise _unreadable(path, error) from None


def _counted(count: int, cells: Any, path: Path) -> int:
    if count + len(cells) + 1 > MOST_CELLS:
        raise InputError(f"{path}: expected a table of at most {MOST_CELLS:,} cells; found more")
    return count + len(cells) + 1


def _trimmed(cells: Any) -> list[Any]:
    row = ["" if cell is None else cell for cell in cells]
    row = [cell.replace("\u200b", "").strip() if isinstance(cell, str) else cell for cell in row]
    while row and row[-1] == "":
        row.pop()
    return row


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: expected an Excel workbook; cannot read it ({str(error)[:100]})")
