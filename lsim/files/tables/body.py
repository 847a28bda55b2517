"""The rows under a heading row, held by column.

A million rows have few different cells, so each column keeps those once, with a code for each row.
All that is slow is then done once for each different cell.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from itertools import compress, count, takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsim.errors import InputError
from lsim.files.fields import counted
from lsim.files.tables.cells import Batch, Layout, Row, tidied, trimmed

_MOST_KINDS = 2000  # a column that is not wanted and has more different cells is no label or count
_TOTALS = r"(grand |sub-?)?totals?|sum|mean|average"
_STATISTICS = (
    r"s\.?[de]\.?|st(an)?d?(ard)?\.? ?(dev(iation)?|err(or)?)\.?|cv|var(iance)?|avg|median"
    r"|min(imum)?|max(imum)?|range|count|n"
)
_TOTAL = re.compile(f"(?i)({_TOTALS}):?")
_SUMMARY = re.compile(f"(?i)({_TOTALS}|{_STATISTICS}):?")


class Cells(NamedTuple):
    """One column."""

    kinds: list[Any]  # its different cells; some may be in no row that is left
    codes: NDArray[np.int32]  # [row]

    def present(self) -> list[int]:
        """The codes that some row has."""
        return np.flatnonzero(np.bincount(self.codes)).tolist()


@dataclass(frozen=True)
class Body:
    lines: NDArray[np.int64]
    columns: dict[int, Cells]  # by place

    def rows(self, chosen: NDArray[np.bool_]) -> "Body":
        if chosen.all():
            return self
        columns = {n: Cells(kinds, codes[chosen]) for n, (kinds, codes) in self.columns.items()}
        return Body(self.lines[chosen], columns)


def read_body(
    layout: Layout, header: Row, first_line: int, wanted: Collection[int]
) -> tuple[Body, list[int]]:
    """The rows of data, and the lines that were left out as summaries of them."""
    width = len(header.cells)
    indexes = {place: defaultdict[Any, int](count().__next__) for place in range(width)}
    codes: dict[int, list[Any]] = {place: [np.zeros(0, np.int32)] for place in indexes}
    lines, words = [np.zeros(0, np.int64)], dict[int, str]()
    for batch in layout.rows_from(first_line):
        batch = _data_rows(_squared(batch, layout, header), header, words)
        lines.append(np.array(batch.lines, np.int64))
        for place, cells in enumerate(zip(*batch.rows, strict=True)):
            if (index := indexes.get(place)) is not None:
                codes[place].append(
                    np.fromiter(map(index.__getitem__, cells), np.int32, len(cells))
                )
                if len(index) > _MOST_KINDS and place not in wanted:
                    del indexes[place], codes[place]
    columns = {
        place: Cells(list(map(tidied, index)), np.concatenate(codes.pop(place)))
        for place, index in indexes.items()
    }
    body = Body(np.concatenate(lines), columns)
    summaries = sorted(_summary_lines(body.lines, words))
    return body.rows(~np.isin(body.lines, summaries)), summaries


def _squared(batch: Batch, layout: Layout, header: Row) -> Batch:
    """With a cell under each heading, and no more."""
    width = len(header.cells)
    if set(map(len, batch.rows)) == {width}:
        return batch
    for line, row in zip(*batch, strict=True):
        if layout.delimiter and any(row[width:]) and trimmed(row[width:]):
            cells = trimmed(row)
            if not (cells[0].startswith("# ") or _SUMMARY.fullmatch(cells[0])):
                raise InputError(
                    f"{layout.name}, line {line}: expected {counted(width, 'cell')}, as in line "
                    f"{header.line}; found {len(cells)}. Is there a comma inside a number?"
                )
    return Batch(batch.lines, [row[:width] + [""] * (width - len(row)) for row in batch.rows])


def _data_rows(batch: Batch, header: Row, words: dict[int, str]) -> Batch:
    """Without blank rows, notes and repeated headings. Possible summaries are noted in `words`."""
    heading = next((cell for cell in header.cells if cell != ""), "")

    def needs_a_look(cell: Any) -> bool:
        if not isinstance(cell, str) or cell[:1].isdigit():
            return False
        word = tidied(cell)
        return not word or word == heading or word[0] == "#" or bool(_SUMMARY.fullmatch(word))

    if not (odd := set(filter(needs_a_look, {row[0] for row in batch.rows}))):
        return batch
    kept = [True] * len(batch.rows)
    for position, (line, row) in enumerate(zip(*batch, strict=True)):
        if row[0] in odd:
            word = next((str(cell) for cell in map(tidied, row) if cell != ""), "")
            if (
                not word
                or word.startswith("# ")
                or (word == heading and trimmed(row) == header.cells)
            ):
                kept[position] = False
            elif _SUMMARY.fullmatch(word):
                words[line] = word
    return Batch(list(compress(batch.lines, kept)), list(compress(batch.rows, kept)))


def _summary_lines(lines: NDArray[np.int64], words: dict[int, str]) -> set[int]:
    """Totals, and a foot of statistics. By itself, a word such as SD or Max may name a place."""
    totals = {line for line, word in words.items() if _TOTAL.fullmatch(word)}
    foot = list(takewhile(words.__contains__, map(int, lines[::-1])))
    counts = Counter(words.values())
    lone = [line for line in foot if line not in totals and counts[words[line]] == 1]
    has_mean = any(words[line].casefold().startswith(("mean", "average")) for line in foot)
    return totals.union(lone) if len(lone) + has_mean > 1 else totals
