"""The sheets of an Excel or OpenDocument workbook, as a person sees them."""

import zipfile
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from lsim.errors import InputError
from lsim.files.fields import counted
from lsim.files.tables.cells import BATCH, Batch, Layout
from lsim.files.tables.workbook_xml import Merged, Unseen, unseen_in
from lsim.files.text import plain

_MOST_UNPACKED = 1_000_000_000
_MOST_CELLS = 11_000_000  # calamine holds a whole sheet, at up to 80 bytes a cell


def sheets(path: Path, wanted: str | None) -> Iterator[Layout]:
    try:
        yield from _sheets(path, wanted)
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            f"{path}: expected an Excel or OpenDocument workbook with no password; cannot read it "
            f"({plain(str(error))[:100]})"
        ) from None


def _sheets(path: Path, wanted: str | None) -> Iterator[Layout]:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MOST_UNPACKED:
                raise ValueError(f"it unpacks to more than {_MOST_UNPACKED // 10**6} MB")
    with open(path, "rb") as file:  # by its contents, whatever its name ends in
        book = CalamineWorkbook.from_filelike(file)
    known = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    visible = [sheet.name for sheet in known if sheet.visible == SheetVisibleEnum.Visible]
    named = [sheet.name for sheet in known if sheet.name.casefold() == (wanted or "").casefold()]
    if wanted and not named:
        titles = ", ".join(sheet.name for sheet in known)
        raise InputError(f'{path}: there is no sheet "{wanted}"; the sheets are {titles}')
    for title in named or visible:
        name, unseen = f"{path} [{plain(title)}]", unseen_in(path, title)
        if unseen and unseen.rows * unseen.columns > _MOST_CELLS:
            raise InputError(
                f"{name}: expected at most {_MOST_CELLS:,} cells; found {unseen.rows:,} rows of "
                f"{unseen.columns:,} columns. Save the sheet as CSV, which may be larger"
            )
        sheet = book.get_sheet_by_name(title)
        merged = sheet.merged_cell_ranges or (unseen.merged if unseen else [])
        layout = Layout(name, "", _batches(sheet, merged))
        if unseen:
            layout.notes += _warnings(name, unseen)
        else:
            layout.remarks.append("any hidden or filtered rows are included")
        if merged:
            layout.remarks.append(f"filled {counted(len(merged), 'block')} of merged cells")
        if others := [f'"{each}"' for each in visible if each != title and not wanted]:
            layout.remarks.append(f"--sheet would choose {' or '.join(others)}")
        yield layout


def _warnings(name: str, unseen: Unseen) -> Iterator[str]:
    if unseen.hidden_rows:
        yield (
            f"{name}: its {counted(unseen.hidden_rows, 'filtered or hidden row')} "
            f"{'is' if unseen.hidden_rows == 1 else 'are'} included; --where chooses rows"
        )
    if unseen.bare_formulas:
        yield (
            f"{name}: has {counted(unseen.bare_formulas, 'formula')} with no stored value, read as "
            "empty; open the workbook in Excel or LibreOffice and save it"
        )
    if unseen.errors:
        yield f"{name}: has {counted(unseen.errors, 'error')} such as #DIV/0!, read as empty"


def _batches(sheet: Any, merged: list[Merged]) -> Iterator[Batch]:
    if sheet.start is None:
        return
    rows = _filled(sheet.iter_rows(), merged, sheet.start[1]) if merged else sheet.iter_rows()
    for line in count(1, BATCH):
        if not (batch := list(islice(rows, BATCH))):
            return
        yield Batch(range(line, line + len(batch)), batch)


def _filled(rows: Iterator[list[Any]], merged: list[Merged], left: int) -> Iterator[list[Any]]:
    """Each merged value in all its cells, except that a title is not repeated along its row."""
    waiting, filling = sorted(merged, reverse=True), list[tuple[int, int, list[Any]]]()
    for number, row in enumerate(rows):
        while waiting and waiting[-1][0][0] == number:
            (_, first), (bottom, last) = waiting.pop()
            if 0 <= (place := first - left) < len(row):
                across = (
                    1 if isinstance(row[place], str) else min(last - first + 1, len(row) - place)
                )
                filling.append((bottom, place, [row[place]] * across))
        filling = [block for block in filling if block[0] >= number]
        for _, place, values in filling:
            row[place : place + len(values)] = values
        yield row
