"""Find the heading row of a table, and the wanted columns in it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from typing import Any

from lsim.errors import InputError
from lsim.files.fields import quoted
from lsim.files.names import Name, find_input
from lsim.files.tables.cells import Layout, Row, layouts
from lsim.model import units

_HEADER_WITHIN = 50  # rows
_KINDS_OF_SIZE = ("tl", "fl", "sl", "total", "fork", "standard", "length", "wet", "whole")
_WORD, _ASIDE = re.compile(r"[^\W_]+"), re.compile(r"\(.*\)|\[.*\]")


@dataclass(frozen=True)
class Column:
    """A column of numbers that a method wants."""

    names: tuple[str, ...]  # its usual headings, in lower case with no spaces, the best first
    required: bool = True
    positive: bool = False  # otherwise 0 is allowed too
    whole: bool = False
    counts: bool = False  # so a column that only numbers the rows is the wrong one
    of_fish: bool = False  # so a heading that names a weight is the wrong one
    keep_missing: bool = False  # as NaN, rather than leave the row out

    def but(self, **changes: Any) -> "Column":
        return replace(self, **changes)


def find_header(
    name: Name,
    wanted: Mapping[str, Column],
    given: Mapping[str, str],
    sheet: str | None,
    positional: bool,
) -> tuple[Layout, Row, list[Row], dict[str, int]]:
    required = [key for key, column in wanted.items() if column.required or key in given]
    seen: list[tuple[Layout, list[Row]]] = []
    nearest = ((-1, 0, 0), "")
    for layout in layouts(find_input(name, suffix=".csv"), sheet):
        top = list(islice(layout.rows, _HEADER_WITHIN))
        seen.append((layout, top))
        for position, header in enumerate(top):
            if layout.delimiter == " " and re.search("[,;\t|]", "".join(header.cells)):
                continue  # its spaces are inside headings
            places = _places(header, wanted, given, layout)
            if key := next((key for key in required if key not in places), None):
                usual = f'"{given[key]}"' if key in given else " or ".join(wanted[key].names[:3])
                message = no_column(layout, header, f"for {key}, named {usual}")
                nearest = max(nearest, ((len(places), len(header.cells), -header.line), message))
                continue
            below = top[position + 1 :]
            if below and _is_units_row(below[0].cells):
                pairs = zip_longest(header.cells, below.pop(0).cells, fillvalue="")
                header = Row(header.line, [f"{word} {unit}".strip() for word, unit in pairs])
            # A title can hold the right words too, but it has a heading or no numbers under it.
            if (
                places
                and not (below and _places(below[0], wanted, given, layout))
                and any(_is_numeric(cell) for row in below[:10] for cell in row.cells)
            ):
                return layout, header, [*below, *layout.rows], places
    for layout, top in (
        sorted(seen, key=lambda pair: pair[0].delimiter in ", ") if positional and not given else ()
    ):
        if (
            top
            and len(required) <= len(top[0].cells) <= len(wanted)
            and all(map(_is_numeric, top[0].cells))
        ):
            keys = list(wanted)[: len(top[0].cells)]
            return (
                layout,
                Row(top[0].line, keys),
                [*top, *layout.rows],
                {k: n for n, k in enumerate(keys)},
            )
    raise InputError(nearest[1] or f"{name}: expected a table with rows of numbers; found none")


def _places(
    row: Row, wanted: Mapping[str, Column], given: Mapping[str, str], layout: Layout
) -> dict[str, int]:
    places: dict[str, int] = {}
    for key in sorted(wanted, key=lambda key: key not in given):
        place = place_of(row, [given[key]] if key in given else wanted[key].names, layout)
        if place is not None and (key in given or place not in places.values()):
            places[key] = place
    return {key: places[key] for key in wanted if key in places}


def place_of(row: Row, names: Sequence[str], layout: Layout) -> int | None:
    exact = [str(cell).casefold() for cell in row.cells]
    stems = [split_heading(cell)[0] for cell in row.cells]
    for name in names:
        headings, sought = (
            (exact, name.casefold())
            if name.casefold() in exact
            else (stems, split_heading(name)[0])
        )
        if headings.count(sought) > 1 and layout.delimiter != " ":
            raise InputError(
                f'{layout.name}, line {row.line}: expected one column "{name}"; found '
                f"{headings.count(sought)}"
            )
        if sought and sought in headings:
            return headings.index(sought)
    return None


def split_heading(cell: Any) -> tuple[str, str | None]:
    """A heading such as "Total length (mm)" as its stem, "totallength", and its unit."""
    text = str(cell).casefold()
    if (aside := _ASIDE.search(text)) and aside.start():
        stem, unit = split_heading(_ASIDE.sub("", text))
        return stem, _unit_in(aside[0]) or unit
    words = _WORD.findall(text)
    unit = units.named(words[-1]) if len(words) > 1 else None
    if len(words) > 1 and (unit or words[-1] in units.OTHERS):
        return "".join(words[: -2 if words[-2] == "in" else -1]), unit
    return "".join(words), None


def _unit_in(aside: str) -> str | None:
    """A lone letter or "in" is a unit only by itself: not in "(D. Smith)" or "(in field)"."""
    words = [word for word in _WORD.findall(aside) if word not in _KINDS_OF_SIZE]
    if "/" in aside or "per" in words:
        return None
    if len(words) == 2 and words[0] == "in":
        del words[0]
    sure = words if len(words) == 1 else [word for word in words if len(word) > 1 and word != "in"]
    return next(filter(None, map(units.named, sure)), None)


def _is_units_row(cells: Sequence[Any]) -> bool:
    words = [str(cell).casefold().strip("()[]") for cell in cells if cell != ""]
    return any(units.named(word) or word in units.OTHERS for word in words) and not any(
        map(_is_numeric, words)
    )


def _is_numeric(cell: Any) -> bool:
    return not isinstance(cell, str) or bool(
        re.fullmatch(r"[+\u2212-]?[\d.,]*\d[\d.,eE+\s-]*", cell)
    )


def no_column(layout: Layout, row: Row, what: str) -> str:
    found = quoted(", ".join(map(str, row.cells)))
    return f"{layout.name}, line {row.line}: expected a column {what}; found {found}"
