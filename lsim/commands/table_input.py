"""The flags that choose a table's sheet, columns and rows, and reading it as they say."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import click
import numpy as np

from lsim.commands.options import Flags, choice_option, together
from lsim.commands.program import Decorator, warn
from lsim.errors import InputError, unknown
from lsim.files.tables.fish import in_standard_units
from lsim.files.tables.headings import Column
from lsim.files.tables.reader import Data, read_table
from lsim.model import units

if TYPE_CHECKING:
    pass

_UNITS = {"length": units.MILLIMETRES, "weight": units.GRAMS}


def column_options(columns: Mapping[str, Column]) -> Decorator:
    options = [
        click.option(
            f"--{key.replace('_', '-')}-column",
            metavar="NAME",
            help=f"[{', '.join(column.names[:3]) or 'none'}]",
        )
        for key, column in columns.items()
    ]
    options += [
        choice_option(
            f"--{key}-unit", known, f"In the file [its heading's, or {next(iter(known))}]."
        )
        for key, known in _UNITS.items()
        if key in columns
    ]
    options.append(
        click.option("--sheet", metavar="NAME", help="Of a workbook [the first that fits].")
    )
    return together(*options)


def reading_options(columns: Mapping[str, Column], grouped: bool = True) -> Decorator:
    where = click.option(
        "--where", multiple=True, metavar="COLUMN=VALUE", help="Use only these rows."
    )
    by = click.option("--by", multiple=True, metavar="COLUMN", help="Treat each group apart.")
    return together(column_options(columns), where, *[by] * grouped)


def read(file: str, columns: Mapping[str, Column], flags: Flags, positional: bool = False) -> Data:
    """The wanted rows, in millimetres and grams."""
    conditions = [condition.partition("=") for condition in flags.get("where", ())]
    if not all(sign for _, sign, _ in conditions):
        raise click.UsageError("--where takes COLUMN=VALUE")
    headings = {key: flags.get(f"{key}_column") for key in columns}
    columns = {key: c for key, c in columns.items() if c.required or headings[key] != "none"}
    headings = {key: headings[key] for key in columns}
    labels = [*flags.get("by", ()), *(name for name, _, _ in conditions)]
    data = read_table(file, columns, headings, labels, flags.get("sheet"), positional)
    data = in_standard_units(data, flags.get("length_unit"), flags.get("weight_unit"))
    for note in data.notes:
        warn(note)
    for name, _, value in conditions:
        data = having(data, name, value)
    return data


def having(data: Data, name: str, value: str) -> Data:
    chosen = [label.casefold() == value.casefold() for label in data.labels[name]]
    if not any(chosen):
        raise InputError(f"{data.source}: {unknown(name, value, set(data.labels[name]))}")
    return data.rows(np.array(chosen))
