"""A table of fish, in millimetres, grams and years."""

import re
from collections.abc import Mapping
from dataclasses import replace

from lsim.errors import InputError
from lsim.files.names import Name
from lsim.files.tables.reader import Data, read_table
from lsim.files.tables.usual_columns import AGE, FECUNDITY, LENGTH, NUMBER, WEIGHT, if_present
from lsim.model import units

COLUMNS = {
    "age": if_present(AGE),
    "length": if_present(LENGTH),
    "weight": if_present(WEIGHT),
    "fecundity": if_present(FECUNDITY),
    "number": if_present(NUMBER),
}
_UNITS = {
    "length": units.MILLIMETRES,
    "unaged": units.MILLIMETRES,
    "weight": units.GRAMS,
    "age": units.YEARS,
}


def read_fish(
    name: Name,
    headings: Mapping[str, str] | None = None,
    length_unit: str | None = None,
    weight_unit: str | None = None,
    sheet: str | None = None,
) -> Data:
    """Read CSV or Excel, as `lsim fit` does. `headings` overrides the usual names.

    `columns` has those of age, length, weight, fecundity and number that the table has, in years,
    millimetres and grams, with NaN for a missing value. `notes` says what was left out.
    """
    data = read_table(name, COLUMNS, headings, sheet=sheet)
    return in_standard_units(data, length_unit, weight_unit)


def in_standard_units(data: Data, length_unit: str | None, weight_unit: str | None) -> Data:
    """Convert from the units given, or else from those that the headings name."""
    given = {"length": length_unit, "unaged": length_unit, "weight": weight_unit}
    columns, notes = dict(data.columns), list(data.notes)
    found: dict[str, str] = {}
    for key in (key for key in _UNITS if key in columns):
        heading, unit = data.headings[key], given.get(key) or data.units.get(key)
        unit = unit or (found.get("length") if key == "unaged" else None)
        if unit in _UNITS[key]:
            columns[key], found[key] = columns[key] * _UNITS[key][unit], unit
        elif unit:
            raise InputError(f'{data.source}: expected a unit of {key}; found "{unit}"')
        elif key in ("length", "weight") and re.search(r"[(\[]", heading):
            notes.append(
                f'{data.source}: "{heading}" names no known unit, so it is taken to be in '
                f"{next(iter(_UNITS[key]))}; see --{key}-unit"
            )
    return replace(data, columns=columns, units=found, notes=notes)
