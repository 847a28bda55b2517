"""Arrays whose axes have names and labels."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lsim.errors import InputError
from lsim.model.record import Array

if TYPE_CHECKING:
    import xarray

# Tidy data: columns of one length, by name. `pandas.DataFrame` takes one as it is.
Table = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Labelled:
    """An array with named axes. Age counts from 0; season, sex, area, gear and platoon from 1."""

    values: Array
    axes: Mapping[str, NDArray[Any]]  # each axis's labels, in the order of the array's axes

    def select(self, **wanted: Any) -> "Labelled":
        """Keep some labels. One label drops its axis, a list or range keeps it, None takes all."""
        values, axes = self.values, dict(self.axes)
        for name, labels in wanted.items():
            self._require_axes([name])
            if labels is None:
                continue
            known = axes[name].tolist()
            many = isinstance(labels, Iterable)
            positions = []
            for label in labels if many else [labels]:
                if label not in known:
                    span = f"{known[0]} to {known[-1]}" if known else "none"
                    raise InputError(f"there is no {name} {label}; the results have {span}")
                positions.append(known.index(label))
            values = np.take(values, positions if many else positions[0], list(axes).index(name))
            if many:
                axes[name] = axes[name][positions]
            else:
                del axes[name]
        return Labelled(np.asarray(values), axes)

    def sum_by(self, *kept: str) -> "Labelled":
        """Add up over every axis but the named ones, which come out in the order given."""
        self._require_axes(kept)
        names = list(self.axes)
        moved = np.moveaxis(self.values, [names.index(name) for name in kept], range(len(kept)))
        values = moved.sum(axis=tuple(range(len(kept), len(names))))
        return Labelled(np.asarray(values), {name: self.axes[name] for name in kept})

    def spread_like(self, other: "Labelled") -> Array:
        """The values, repeated along the axes that only `other` has."""
        lacking = [position for position, axis in enumerate(other.axes) if axis not in self.axes]
        return np.broadcast_to(np.expand_dims(self.values, lacking), other.values.shape)

    def to_xarray(self) -> "xarray.DataArray":
        """The same data for xarray, which the `netcdf` extra installs."""
        import xarray

        return xarray.DataArray(self.values, coords=dict(self.axes), dims=list(self.axes))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __float__(self) -> float:
        return float(self.values.item())

    def _require_axes(self, names: Sequence[str]) -> None:
        for name in names:
            if name not in self.axes:
                raise InputError(f'expected an axis among {", ".join(self.axes)}; found "{name}"')


def tidy(variables: Mapping[str, Labelled], **constants: Any) -> Table:
    """A column for each constant, axis and variable. Later variables may lack some axes."""
    first = next(iter(variables.values()))
    grids = np.meshgrid(*first.axes.values(), indexing="ij")
    return {
        **{name: np.full(first.values.size, value) for name, value in constants.items()},
        **{name: grid.ravel() for name, grid in zip(first.axes, grids, strict=True)},
        **{name: variable.spread_like(first).ravel() for name, variable in variables.items()},
    }


def stacked(tables: Iterable[Table]) -> Table:
    """Tables with the same columns, one below the other."""
    tables = list(tables)
    filled = [table for table in tables if len(next(iter(table.values())))] or tables[:1]
    return {name: np.concatenate([table[name] for table in filled]) for name in tables[0]}


def numbered(values: Array, *axes: str) -> Labelled:
    """Label an array by position: ages from 0, and all else from 1."""
    labels = [
        np.arange(size) + (axis != "age") for axis, size in zip(axes, values.shape, strict=True)
    ]
    return Labelled(values, dict(zip(axes, labels, strict=True)))


def from_rows(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> Table:
    rows = list(rows)
    return {name: [row[position] for row in rows] for position, name in enumerate(names)}


def from_records(records: Sequence[Mapping[str, Any]]) -> Table:
    """From rows that are dicts with the same keys."""
    return {name: [record[name] for record in records] for name in records[0]}
