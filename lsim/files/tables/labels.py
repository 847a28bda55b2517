"""Cells as labels, for choosing and grouping rows."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsim.errors import InputError
from lsim.files.items import to_number
from lsim.files.names import folded
from lsim.files.tables.body import Body, Cells

Labels = NDArray[np.object_]  # [row], of text

_TIME = re.compile(r"(?i)(?<=\d)[ T]\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[ap]m| ?Z| ?[+-]\d\d:?\d\d)?$")


def label(cell: Any) -> str:
    """A date goes without its time."""
    return _TIME.sub("", str(cell)) or "NA"


def labels_of(cells: Cells) -> Labels:
    """F and f are one label, in the spelling that comes first."""
    spellings: dict[str, str] = {}
    texts = [spellings.setdefault(folded(text), text) for text in map(label, cells.kinds)]
    return np.array(texts, dtype=object)[cells.codes]


def listed(labels: Iterable[str], most: int = 12) -> str:
    names = list(dict.fromkeys(labels))
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def chosen_rows(
    body: Body, conditions: Mapping[int, Sequence[str]], headings: Sequence[Any], source: str
) -> Body:
    """The rows that have, in each of some columns, any of its values."""
    chosen = np.ones(len(body.lines), dtype=bool)
    for place, values in conditions.items():
        cells, codes = body.columns[place], list[int]()
        for value in values:
            whole = _matching(cells, value)
            for part in [value] if whole else map(str.strip, value.split(",")):
                if not (found := whole or _matching(cells, part)):
                    raise InputError(
                        f'{source}: there is no {headings[place]} "{part}"; that column has '
                        f"{listed(labels_of(cells))}"
                    )
                codes += found
        chosen &= np.isin(cells.codes, codes)
    if conditions and not chosen.any():
        wanted = (f"{headings[n]} {' or '.join(values)}" for n, values in conditions.items())
        raise InputError(f"{source}: no row has {' and also '.join(wanted)}")
    return body.rows(chosen)


def _matching(cells: Cells, value: str) -> list[int]:
    """By the text in any case, or else by the number, so that 7 finds 7.0 and 07."""
    texts = {code: str(cells.kinds[code]) for code in cells.present()}
    sought, number = folded(value).removesuffix(" 00:00:00"), to_number(value)
    return [
        code for code, text in texts.items() if sought in (folded(text), folded(label(text)))
    ] or [code for code, text in texts.items() if number is not None and to_number(text) == number]
