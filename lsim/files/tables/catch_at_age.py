"""A table of catches by year and age: a column for each age, or a row for each year and age."""

import re
from itertools import islice
from typing import NamedTuple

import numpy as np

from lsim.errors import InputError
from lsim.files.fields import quoted
from lsim.files.names import Name, find_input
from lsim.files.tables.cells import Layout, Row, layouts
from lsim.files.tables.headings import Column, place_of
from lsim.files.tables.reader import Data, read_rows, read_table
from lsim.files.tables.usual_columns import AGE, NUMBER, YEAR
from lsim.model import limits
from lsim.model.record import Array

LONG = {
    "year": YEAR,
    "age": AGE.but(whole=True),
    "number": NUMBER.but(counts=False, keep_missing=True),
}
_AGE_HEADING = re.compile(r"(?i)(?:age|a|x)?[ _.-]?(\d{1,3})(?:\.0)? ?(\+?)")


class CatchAtAge(NamedTuple):
    catch: Array  # [year, age]
    first_year: int
    first_age: int
    plus_group: bool  # the last heading is such as 12+
    notes: list[str]


def read_catch_at_age(
    name: Name, headings: dict[str, str | None], sheet: str | None = None
) -> CatchAtAge:
    if not any(headings.values()):
        for layout in layouts(find_input(name, suffix=".csv"), sheet):
            for header in islice(layout.rows, 50):
                if ages := _ages(header):
                    return _wide(layout, header, ages)
                if any(str(cell).casefold() in LONG["number"].names for cell in header.cells[1:]):
                    break
    return _long(read_table(name, LONG, headings, sheet=sheet))


def _ages(header: Row) -> dict[int, int]:
    """The place of each age, if this row is headings: a word or a blank, then ages."""
    matches = [_AGE_HEADING.fullmatch(str(cell)) for cell in header.cells]
    ages = {int(match[1]): place for place, match in enumerate(matches) if match}
    if len(ages) < 2 or min(ages.values()) == 0:
        return {}
    before = str(header.cells[min(ages.values()) - 1])
    return {} if re.search(r"\d", before) or list(ages) != sorted(ages) else ages


def _wide(layout: Layout, header: Row, ages: dict[int, int]) -> CatchAtAge:
    where = f"{layout.name}, line {header.line}"
    if list(ages) != list(range(min(ages), max(ages) + 1)):
        raise InputError(
            f"{where}: expected a column for each age, with no gaps; found {list(ages)}"
        )
    year = place_of(header, YEAR.names, layout)
    places = {"year": ages[min(ages)] - 1 if year is None else year}
    places |= {f"the catch at age {age}": place for age, place in ages.items()}
    keys = list(places)[1:]
    wanted = dict.fromkeys(keys, Column((), keep_missing=True))
    wanted["year"] = YEAR.but(keep_missing=True)
    data = read_rows(layout, header, list(layout.rows), places, wanted)
    data.require_values(*places)
    data.notes.extend(
        f"{where}: left out column {place + 1}, {quoted(str(cell))}, which is not an age"
        for place, cell in enumerate(header.cells)
        if place not in places.values()
    )
    data = data.rows(np.argsort(data.columns["year"], kind="stable"))
    data.require_consecutive("year")
    catch = np.column_stack([data.columns[key] for key in keys])
    plus_group = str(header.cells[ages[max(ages)]]).endswith("+")
    return CatchAtAge(catch, int(data.columns["year"][0]), min(ages), plus_group, data.notes)


def _long(data: Data) -> CatchAtAge:
    """Rows of the same year and age, such as those of `lsim export`, are added up."""
    data.require_values("number")
    years, ages = data.columns["year"], data.columns["age"]
    data.require_no_gaps("year")
    if (
        ages.max() > limits.MOST_AGE
        or np.ptp(years) > limits.MOST_YEARS
        or years.max() > limits.LATEST_YEAR
    ):
        raise InputError(
            f"{data.source}: expected ages up to {limits.MOST_AGE}, and {limits.MOST_YEARS:,} "
            "years at most"
        )
    cells = ((years - years.min()).astype(int), (ages - ages.min()).astype(int))
    catch, rows = np.zeros((2, cells[0].max() + 1, cells[1].max() + 1))
    np.add.at(catch, cells, data.columns["number"])
    np.add.at(rows, cells, 1)
    notes = list(data.notes)
    notes += [f"{data.source}: rows of the same year and age were added up"] * int(rows.max() > 1)
    notes += [
        f"{data.source}: {(rows == 0).sum()} years and ages have no row, and count as no catch"
    ] * int(rows.min() == 0)
    return CatchAtAge(catch, int(years.min()), int(ages.min()), False, notes)
