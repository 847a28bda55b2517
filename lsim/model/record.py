"""The base of every input record: immutable, comparable, and aware of where it was read."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self, get_origin

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Origin:
    """The file that a part came from, and the line of each value, by field name."""

    file: str
    lines: Mapping[str, NDArray[np.int32]]
    warnings: tuple[str, ...] = ()  # about what the file holds and the part does not


@dataclass(frozen=True, eq=False)
class Part:
    """A record whose arrays are read-only copies, so that years and scenarios can share it."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray | list):
                if isinstance(value, list) and get_origin(field.type) is tuple:
                    value = tuple(value)
                else:
                    value = np.array(value, dtype=np.float64, order="C")
                    value.flags.writeable = False
                object.__setattr__(self, field.name, value)

    def __eq__(self, other: object) -> bool:
        return self is other or (type(other) is type(self) and not self.differences(other))

    def differences(self, other: Any) -> list[str]:
        """The names of the fields in which `other` differs."""
        return [
            field.name
            for field in fields(self)
            if field.compare and not _same(getattr(self, field.name), getattr(other, field.name))
        ]

    def but(self, **changes: Any) -> Self:
        """A quick `dataclasses.replace`, for values that need no copying."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **changes)
        vars(copy).pop("_origin", None)
        vars(copy).pop("_is_sound", None)
        return copy

    def read_from(self, origin: Origin) -> Self:
        """Note the origin. It is no field, so a changed copy does not claim to be in the file."""
        object.__setattr__(self, "_origin", origin)
        return self

    def note_sound(self) -> None:
        object.__setattr__(self, "_is_sound", True)

    @property
    def is_sound(self) -> bool:
        """Whether it has passed its checks."""
        return hasattr(self, "_is_sound")

    @property
    def origin(self) -> Origin | None:
        return getattr(self, "_origin", None)

    def place(self, field: str = "", index: tuple[int, ...] = ()) -> str:
        """Where a value is, for a message: a file and line, or else its Python name.

        With no field, it is the file.
        """
        origin = self.origin
        if origin is None:
            return f"{type(self).__name__}.{field}{list(index) if index else ''}".rstrip(".")
        if field not in origin.lines or not origin.lines[field].size:
            return origin.file
        return f"{origin.file}, line {np.ravel(origin.lines[field][index])[0]}"


def _same(left: Any, right: Any) -> bool:
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return np.array_equal(left, right)
    return bool(left == right)
