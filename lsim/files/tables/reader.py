"""The one reader of users' tables: it finds columns by name, and says what it left out."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsim.errors import InputError
from lsim.files.fields import counted, quoted
from lsim.files.items import to_number
from lsim.files.names import Name
from lsim.files.tables.cells import Layout, Row
from lsim.files.tables.headings import Column, find_header, no_column, place_of, split_heading
from lsim.model import units
from lsim.model.record import Array

_MISSING = {"", ".", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--"}
_LARGEST, _MOST_FISH = 1e30, 1_000_000
_TOTAL = re.compile(r"(?i)((grand |sub-?)?totals?|sum|mean|average):?")
_STATISTIC = re.compile(
    r"(?i)(s\.?[de]\.?|st(an)?d?(ard)?\.? ?(dev(iation)?|err(or)?)\.?|cv|var(iance)?|avg|median"
    r"|min(imum)?|max(imum)?|range|count|n):?"
)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}


@dataclass(frozen=True)
class Data:
    """The rows that had every value wanted."""

    source: str
    columns: dict[str, Array]  # those that were found
    headings: dict[str, str]  # theirs, as the file has them
    units: dict[str, str]  # of the columns whose heading names one
    labels: dict[str, list[str]]  # the text of the columns to group by, and of any species column
    lines: list[int]
    notes: list[str]  # on rows that were left out
    unused: list[str]  # the other headings

    def rows(self, chosen: NDArray[Any]) -> "Data":
        """Some rows, by their positions or by a mask."""
        positions = np.arange(len(self.lines))[chosen].tolist()
        return replace(
            self,
            columns={key: values[chosen] for key, values in self.columns.items()},
            labels={key: [texts[n] for n in positions] for key, texts in self.labels.items()},
            lines=[self.lines[n] for n in positions],
        )

    def each_fish(self) -> "Data":
        """If there is a column `number`, each row that many times."""
        if "number" not in self.columns:
            return self
        self.require_values("number")
        if not 0 < (total := self.columns["number"].sum()) <= _MOST_FISH:
            raise InputError(f"{self.source}: expected 1 to {_MOST_FISH:,} fish; found {total:g}")
        return self.rows(np.arange(len(self.lines)).repeat(self.columns["number"].astype(int)))

    def require_values(self, *keys: str) -> None:
        """For columns that keep missing values, because their rows cannot be left out."""
        for key in keys:
            for row in np.flatnonzero(np.isnan(self.columns[key]))[:1].tolist():
                raise InputError(
                    f"{self.source}, line {self.lines[row]}: expected a number for {key}; found "
                    "none"
                )

    def require_consecutive(self, key: str) -> None:
        """If there is such a column, it must count up by ones."""
        values = self.columns.get(key, np.zeros(0))
        for row in (np.flatnonzero(np.diff(values) != 1)[:1] + 1).tolist():
            raise InputError(
                f"{self.source}, line {self.lines[row]}: expected the {key} "
                f"{values[row - 1] + 1:g}, with no gaps; found {values[row]:g}"
            )

    def require_no_gaps(self, key: str) -> None:
        """Likewise, but its values may repeat, be missing, and come in any order."""
        values, firsts = np.unique(self.columns.get(key, []), return_index=True)
        self.rows(firsts[~np.isnan(values)]).require_consecutive(key)


def read_table(
    name: Name,
    wanted: Mapping[str, Column],
    headings: Mapping[str, str | None] | None = None,
    by: Sequence[str] = (),
    sheet: str | None = None,
    positional: bool = False,
) -> Data:
    """Read CSV or Excel. `headings` overrides the usual names.

    If `positional`, a file with no heading row has the wanted columns in their order.
    """
    given = {key: heading for key, heading in (headings or {}).items() if heading}
    layout, header, rows, places = find_header(name, wanted, given, sheet, positional)
    return read_rows(layout, header, rows, places, wanted, by)


def read_rows(
    layout: Layout,
    header: Row,
    rows: list[Row],
    places: Mapping[str, int],
    wanted: Mapping[str, Column],
    by: Sequence[str] = (),
) -> Data:
    """The rows under a heading row, once the place of each wanted column is known."""
    groups = {heading: place_of(header, [heading], layout) for heading in by}
    for heading, place in groups.items():
        if place is None:
            raise InputError(no_column(layout, header, f'"{heading}" to group by'))
    if (place := place_of(header, ["species"], layout)) is not None:
        groups.setdefault("species", place)
    rows = [
        row for row in rows if row.cells != header.cells and not str(row.cells[0]).startswith("# ")
    ]
    totals = _summary_lines(rows)
    notes = [
        f"{layout.name}: left out line {line}, a summary of other rows" for line in sorted(totals)
    ]
    rows = [row for row in rows if row.line not in totals]
    width = len(header.cells)
    for row in rows:
        if layout.delimiter and len(row.cells) > width:
            raise InputError(
                f"{layout.name}, line {row.line}: expected {counted(width, 'cell')}, as in line "
                f"{header.line}; found {len(row.cells)}. Is there a comma inside a number?"
            )
        row.cells.extend([""] * (width - len(row.cells)))

    mark = _decimal_mark(layout, rows, list(places.values()))
    values = {
        key: _numbers(layout, rows, place, key, wanted[key], mark) for key, place in places.items()
    }
    kept = np.ones(len(rows), dtype=bool)
    for key, column in values.items():
        lacking = kept & np.isnan(column) & (not wanted[key].keep_missing)
        if lacking.any():
            lines = [str(row.line) for row, lacks in zip(rows, lacking, strict=True) if lacks]
            listed = ", ".join(lines[:10]) + ", ..." * (len(lines) > 10)
            notes.append(
                f"{layout.name}: left out {counted(len(lines), 'row')} with no {key} (line "
                f"{listed})"
            )
            kept &= ~lacking
    if not kept.any():
        raise InputError(f"{layout.name}: expected rows with {' and '.join(places)}; found none")
    rows = [row for row, keep in zip(rows, kept, strict=True) if keep]
    named = {key: split_heading(header.cells[place])[1] for key, place in places.items()}
    for key, unit in named.items():
        if unit in (
            units.GRAMS if wanted[key].of_fish else units.YEARS if wanted[key].whole else ()
        ):
            kind = "numbers of fish" if wanted[key].of_fish else "whole years"
            found = quoted(str(header.cells[places[key]]))
            raise InputError(f"{layout.name}, line {header.line}: expected {kind}; found {found}")
    return Data(
        layout.name,
        {key: column[kept] for key, column in values.items()},
        {key: str(header.cells[place]) for key, place in places.items()},
        {key: unit for key, unit in named.items() if unit},
        {
            heading: [_label(row.cells[place or 0]) for row in rows]
            for heading, place in groups.items()
        },
        [row.line for row in rows],
        notes,
        [str(cell) for place, cell in enumerate(header.cells) if place not in places.values()],
    )


def _summary_lines(rows: list[Row]) -> set[int]:
    """Totals, and a foot of statistics. By itself, a word such as SD or Max may name a place."""
    words = {row.line: next(str(cell) for cell in row.cells if cell != "") for row in rows}
    totals = {line for line, word in words.items() if _TOTAL.fullmatch(word)}
    foot = list(
        takewhile(lambda line: line in totals or _STATISTIC.fullmatch(words[line]), reversed(words))
    )
    counts = Counter(words.values())
    lone = [line for line in foot if line not in totals and counts[words[line]] == 1]
    has_mean = any(words[line].casefold().startswith(("mean", "average")) for line in foot)
    return totals.union(lone) if len(lone) + has_mean > 1 else totals


def _label(cell: Any) -> str:
    return "NA" if cell == "" else str(cell).removesuffix(".0" if isinstance(cell, float) else "")


def _decimal_mark(layout: Layout, rows: list[Row], places: list[int]) -> str:
    """A point or a comma, by the numbers that can be read only one way."""
    texts = [
        (row.line, row.cells[p]) for row in rows for p in places if isinstance(row.cells[p], str)
    ]
    shown: dict[str, tuple[int, str]] = {}
    doubtful: dict[str, tuple[int, str]] = {}
    for line, text in texts:
        if marks := re.findall(r"[.,](?=\d)", text):
            sure = not _GROUPED[marks[-1]].fullmatch(text)
            (shown if sure else doubtful).setdefault(marks[-1], (line, text))
    if len(shown) == 2:
        (line, text), (other_line, other) = shown[","], shown["."]
        raise InputError(
            f'{layout.name}, line {line}: expected one kind of decimal mark; found "{text}" here '
            f'and "{other}" in line {other_line}'
        )
    if shown:
        return next(iter(shown))
    unclear = doubtful.get(",") or (doubtful.get(".") if layout.delimiter == ";" else None)
    if unclear:
        raise InputError(
            f'{layout.name}, line {unclear[0]}: cannot tell whether "{unclear[1]}" has a decimal '
            "mark or a thousands separator; save the table with commas between cells, decimal "
            "points, and no thousands separators"
        )
    return "."


def _numbers(
    layout: Layout, rows: list[Row], place: int, key: str, column: Column, mark: str
) -> Array:
    """NaN for a missing value."""
    thousands = "." if mark == "," else ","
    grouped = re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[\{thousands}\s'\u2019]\d{{3}})+(?:\{mark}\d*)?")
    values = np.full(len(rows), np.nan)
    for position, row in enumerate(rows):
        text = str(row.cells[place]).replace("\u2212", "-")
        if text.casefold() in _MISSING:
            continue
        if isinstance(row.cells[place], str):
            text = (
                re.sub(rf"[\{thousands}\s'\u2019]", "", text) if grouped.fullmatch(text) else text
            )
            text = "" if thousands in text else text.replace(mark, ".")
        value = to_number(text)
        if value == 0 and column.positive and not column.whole:
            continue  # field sheets write 0 for a fish that was not measured
        fits = (
            value is not None
            and (value > 0 if column.positive else value >= 0)
            and value < _LARGEST
        )
        if value is None or not fits or (column.whole and value != int(value)):
            kind = "a whole number" if column.whole else "a number"
            kind += " above 0" if column.positive else " of 0 or more"
            advice = ". Give a number, or empty the cell to leave it out" * text.endswith("+")
            raise InputError(
                f"{layout.name}, line {row.line}: expected {kind} for {key}; found "
                f"{quoted(str(row.cells[place]))}{advice}"
            )
        values[position] = value
    if column.counts and len(values) >= 10 and np.all(np.diff(values) == 1):
        raise InputError(
            f"{layout.name}: expected counts of fish for {key}; found that the column only numbers "
            f"the rows. Name the right one with --{key}-column, or give --{key}-column none"
        )
    return values
