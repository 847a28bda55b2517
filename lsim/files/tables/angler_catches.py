"""Catch per angler: CRLSRT.DAT's list, or a table of party catch and party size."""

import re
from pathlib import Path

import numpy as np

from lsim import notices
from lsim.errors import InputError
from lsim.files.fields import ITEM, Fields, quoted
from lsim.files.items import Line, is_title, split_lines
from lsim.files.names import Name, find_input
from lsim.files.suite.creel import creel_areas
from lsim.files.tables.headings import Column
from lsim.files.tables.reader import read_table
from lsim.files.text import read_text
from lsim.model import checks
from lsim.model.fishery import Creel
from lsim.model.record import Array

_MOST_CHARACTERS = 2_000_000
_PARTIES = {
    "party catch": Column(("partycatch", "catch", "fish", "harvest", "caught", "number", "kept")),
    "party size": Column(
        ("partysize", "anglers", "size", "party", "fishermen"), positive=True, whole=True
    ),
}


def read_catches(
    name: Name,
    parties: bool | None = None,
    catch_column: str | None = None,
    anglers_column: str | None = None,
) -> Creel:
    """Catch per angler, sorted, with equal catches counted together.

    A file is a table of parties if it has such headings, or is a .csv with two columns. `parties`
    overrides that. Each angler of a party gets an equal share of its catch.
    """
    path = find_input(name)
    workbook = path.suffix.lower() == ".xlsx"
    text = "" if workbook else read_text(path)
    if len(text) > _MOST_CHARACTERS:
        raise InputError(
            f"{path}: expected at most {_MOST_CHARACTERS // 10**6} MB of catches; found more"
        )
    headings = dict(zip(_PARTIES, (catch_column, anglers_column), strict=True))
    is_table = workbook or any(headings.values())
    if parties or (parties is None and (is_table or _looks_like_parties(text, path))):
        data = read_table(path, _PARTIES, headings, positional=True)
        for note in data.notes:
            notices.tell(note)
        anglers = data.columns["party size"]
        catch = data.columns["party catch"] / anglers
    else:
        catch = _listed(Fields(_with_decimal_points(text, path), str(path)))
        anglers = np.ones(len(catch))
    if not catch.any():
        raise InputError(f"{path}: expected at least one angler with a catch above 0; found none")
    values, positions = np.unique(catch, return_inverse=True)
    return Creel(values, np.bincount(positions, anglers).astype(float))


def _listed(fields: Fields) -> Array:
    items = []
    while not fields.at_end():
        items.append(fields.record(1, "a catch per angler", may_share_line=True)[0])
    creel = fields.build(Creel, catch=np.array(items, dtype=ITEM), observations=np.ones(len(items)))
    return fields.finish(creel.catch, "the last catch", checks.creel_faults(creel))


def _looks_like_parties(text: str, path: Path) -> bool:
    lines = [line for line in split_lines(text, str(path)) if line.items]
    is_csv = path.suffix.lower() == ".csv"
    if _has_headings(lines[:50], is_csv):
        return True
    data = [line for line in lines if not is_title(line)]
    pairs = [line for line in data if len(line.items) == 2]
    if not is_csv and pairs and creel_areas(path):
        raise InputError(
            f"{path}: expected each angler's catch; found a CREEL.DAT for FSIM, which holds counts "
            "of records and of anglers too"
        )
    if len(pairs) < max(1, len(data) - 1):
        return False
    if is_csv:
        return True
    raise InputError(
        f"{path}, line {pairs[0].number}: cannot tell whether {quoted(pairs[0].text.strip())} is "
        "two anglers, a party's catch and size, or a decimal comma. Use decimal points, and give "
        '--list or --parties, or a first line "catch,anglers"'
    )


def _with_decimal_points(text: str, path: Path) -> str:
    """One column has no semicolons to show that its commas are decimal. Its lone numbers do."""
    data = [line for line in split_lines(text, str(path)) if line.items and not is_title(line)]
    for line in data:
        numbers = re.split("[#'a-zA-Z]", line.text)[0]
        could_be_decimal = re.search(r"\d,\d", numbers) and not re.search(r"\.|,\d*,", numbers)
        if could_be_decimal and re.search(r"\d +\d", numbers):
            raise InputError(
                f"{path}, line {line.number}: cannot tell whether the commas in "
                f"{quoted(line.text.strip())} are decimal marks; use decimal points"
            )
    lone = sum(len(line.items) == 1 for line in data)
    if lone > 1 and all(re.match(r'"?\d+(,\d+)?"?[;\s]*($|[#\'-])', line.text) for line in data):
        return re.sub(r"(?<=\d),(?=\d)", ".", text)
    return text


def _has_headings(top: list[Line], is_csv: bool) -> bool:
    for line in top:
        cells = {re.sub("[^a-z]", "", cell) for cell in re.split("[,;\t|]", line.text.lower())}
        catch, size = (cells & set(column.names) for column in _PARTIES.values())
        if size and (catch or (is_csv and len(cells) > 1)):
            return True
    return False
