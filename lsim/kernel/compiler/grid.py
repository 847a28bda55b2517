"""What an array is inside compiled code: one pointer, to its address and shape.

numba's own arrays carry nine or more words each and test every index for a negative value. In
this kernel that made more work than the arithmetic, and most of the compile time. A grid can be
indexed with all its indices at once, and has a `shape`; nothing else. With the JIT off, the
kernel gets the numpy arrays themselves, whose bounds are checked.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global, signature
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr,
    models,
    register_model,
)


class Grid(types.Type):
    def __init__(self, item: Any, ndim: int, constant: bool) -> None:
        self.item, self.ndim, self.constant = item, ndim, constant
        super().__init__(name=f"Grid({item}, {ndim}, {constant})")


@register_model(Grid)
class PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, cgutils.intp_t.as_pointer())


def _constant(builder: Any, load: Any) -> Any:
    """Tell LLVM that no store changes this value, so that it may be loaded once."""
    load.set_metadata("invariant.load", builder.module.add_metadata([]))
    return load


def _word(builder: Any, words: Any, position: int) -> Any:
    return builder.load(builder.gep(words, [cgutils.intp_t(position)]))


def address(context: Any, builder: Any, call: Any, values: Any, item: ir.Type) -> Any:
    """Where grid[index] is, for a call's first two arguments. `item` spans any axes left out."""
    words, index_type = values[0], call.args[1]
    if isinstance(index_type, types.BaseTuple):
        parts = zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True)
    else:
        parts = zip([values[1]], [index_type], strict=True)
    offset = cgutils.intp_t(0)
    for axis, (value, kind) in enumerate(parts):
        position = context.cast(builder, value, kind, types.intp)
        offset = builder.add(builder.mul(offset, _word(builder, words, 1 + axis)), position)
    return builder.gep(builder.inttoptr(_word(builder, words, 0), item.as_pointer()), [offset])


def of_kind(builder: Any, access: Any, kind: Any) -> Any:
    """Tell LLVM that storing a real number never changes an integer."""
    add = builder.module.add_metadata
    node = add([ir.MetaDataString(builder.module, str(kind)), add(["lsim"]), cgutils.intp_t(0)])
    access.set_metadata("tbaa", add([node, node, cgutils.intp_t(0)]))
    return access


def reaches(grid: Any, index: Any, axes_left: int) -> bool:
    count = len(index) if isinstance(index, types.BaseTuple) else 1
    return isinstance(grid, Grid) and count + axes_left == grid.ndim


@infer_global(operator.getitem)
class _Get(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        grid, index = arguments
        return signature(grid.item, grid, index) if reaches(grid, index, 0) else None


@infer_global(operator.setitem)
class _Set(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        grid, index, _ = arguments
        writable = reaches(grid, index, 0) and not grid.constant
        return signature(types.none, grid, index, grid.item) if writable else None


@infer_getattr
class _Attributes(AttributeTemplate):
    key = Grid

    def resolve_shape(self, grid: Grid) -> Any:
        return types.UniTuple(types.intp, grid.ndim)


@lower_builtin(operator.getitem, Grid, types.Any)
def _get(context: Any, builder: Any, call: Any, values: Any) -> Any:
    grid = call.args[0]
    load = builder.load(address(context, builder, call, values, context.get_data_type(grid.item)))
    return _constant(builder, load) if grid.constant else of_kind(builder, load, grid.item)


@lower_builtin(operator.setitem, Grid, types.Any, types.Any)
def _set(context: Any, builder: Any, call: Any, values: Any) -> Any:
    place = address(context, builder, call, values, values[2].type)
    of_kind(builder, builder.store(values[2], place), call.args[0].item)
    return context.get_dummy_value()


@lower_getattr(Grid, "shape")
def _shape(context: Any, builder: Any, grid: Grid, words: Any) -> Any:
    extents = [_word(builder, words, 1 + axis) for axis in range(grid.ndim)]
    return context.make_tuple(builder, types.UniTuple(types.intp, grid.ndim), extents)
