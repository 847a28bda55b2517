"""The cells of a text table or a sheet, before anything is known of its columns."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from lsim.errors import InputError
from lsim.files.text import END_OF_FILE, read_text
from lsim.model import limits

BATCH = 500  # rows; few enough to stay in the processor's cache
_HEADER_WITHIN = 50  # rows
_MOST_CELLS = 50_000_000
_DELIMITERS = ",;\t| "


class Row(NamedTuple):
    line: int
    cells: list[Any]  # trimmed text; from a workbook, also numbers and dates


class Batch(NamedTuple):
    """Rows as they were read: untrimmed, of any length, and perhaps blank."""

    lines: Sequence[int]
    rows: list[list[Any]]


class Layout:
    """One way to read a file: a sheet, or text under one delimiter."""

    def __init__(self, name: str, delimiter: str, batches: Iterator[Batch]) -> None:
        self.name = name  # for messages
        self.delimiter = delimiter  # empty for a sheet
        self.notes: list[str] = []  # on what the cells do not show
        self.remarks: list[str] = []  # likewise, but no cause for a warning
        self.top: list[Row] = []  # the first rows that are not blank
        self._batches, self._read = batches, list[Batch]()
        while len(self.top) < _HEADER_WITHIN and (batch := next(batches, None)):
            self._read.append(batch)
            rows = (Row(line, trimmed(row)) for line, row in zip(*batch, strict=True))
            self.top += islice((row for row in rows if row.cells), _HEADER_WITHIN - len(self.top))

    def rows_from(self, line: int) -> Iterator[Batch]:
        """This can be done only once."""
        for lines, rows in self._read:
            skipped = sum(each < line for each in lines)
            if rows[skipped:]:
                yield Batch(lines[skipped:], rows[skipped:])
        yield from self._batches


def is_workbook(path: Path) -> bool:
    if not path.is_file():
        return False
    with open(path, "rb") as file:
        return file.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def layouts(path: Path, sheet: str | None = None) -> Iterator[Layout]:
    """Each visible sheet of a workbook, or a text file under each delimiter that it could have."""
    if is_workbook(path):
        from lsim.files.tables.workbook import sheets

        yield from sheets(path, sheet)
        return
    if sheet:
        raise InputError(f'{path}: is a text file, so it has no sheet "{sheet}"')
    text = read_text(path, limits.TABLE).replace(END_OF_FILE, "")
    for delimiter in _DELIMITERS:
        if (count := text.count(delimiter)) > _MOST_CELLS:
            raise InputError(f"{path}: expected at most {_MOST_CELLS:,} cells; found more")
        if delimiter == "," or count:
            yield Layout(str(path), delimiter, _text_batches(text, delimiter, path))


def trimmed(cells: Sequence[Any]) -> list[Any]:
    row = list(map(tidied, cells))
    while row and row[-1] == "":
        row.pop()
    return row


def tidied(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.replace("\u200b", "").strip()
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _text_batches(text: str, delimiter: str, path: Path) -> Iterator[Batch]:
    lines = chain.from_iterable(map(io.StringIO, _pieces(text)))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    # A quoted note may hold a line break, but one that swallows rows was never closed.
    unclosed = re.compile(f"\n.*{re.escape(delimiter)}.*\n|\n$")
    size = 50  # at first, so that trying a wrong delimiter costs little
    while True:
        line, rows, fault = reader.line_num + 1, list[list[str]](), None
        try:
            rows.extend(islice(reader, size))
        except csv.Error as error:
            fault = str(error)
        if not rows and not fault:
            return
        numbers: Sequence[int] = range(line, reader.line_num + 1)
        if fault or len(numbers) != len(rows) or len(rows) < size:
            numbers = []
            for row in rows:
                if any(map(unclosed.search, row)):
                    fault = "a quotation mark is not closed"
                    break
                numbers.append(line)
                line += 1 + "".join(row).count("\n")
        if fault:
            raise InputError(f"{path}, line {line}: expected a row of a table; found that {fault}")
        yield Batch(numbers, rows)
        size = BATCH


def _pieces(text: str) -> Iterator[str]:
    """Whole lines, a few at a time, because StringIO takes four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 100_000) + 1 or len(text)
        yield text[start:end]
        start = end
