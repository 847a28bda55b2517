"""The lanes of `kernel.lanes` as LLVM vectors, which stay in registers."""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from lsim.kernel.compiler import grid
from lsim.kernel.lanes import any_above_zero, fill, first, fused, load, store, where_small
from lsim.kernel.layout import LANES

# No allocation and no exceptions: the machine code then needs nothing from numba's runtime.
OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True}
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES_TYPE = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _LANES_TYPE:
        return value
    number = context.cast(builder, value, numba_type, types.float64)
    empty = ir.Constant(_VECTOR, ir.Undefined)
    vector = builder.insert_element(empty, number, cgutils.int32_t(0))
    zeros = ir.Constant(ir.VectorType(cgutils.int32_t, LANES), None)
    return builder.shuffle_vector(vector, empty, zeros)


def _operands(context: Any, builder: Any, call: Any, values: Any) -> list[Any]:
    return [_as_vector(context, builder, *pair) for pair in zip(values, call.args, strict=True)]


@intrinsic
def _fill(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return _as_vector(context, builder, values[0], call.args[0])

    return _LANES_TYPE(value), generate


@intrinsic
def _load(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        place = grid.address(context, builder, call, values, _VECTOR)
        return grid.of_kind(builder, builder.load(place, align=8), types.float64)

    return (_LANES_TYPE(array, index), generate) if grid.reaches(array, index, 1) else None


@intrinsic
def _store(typing_context: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> None:
        place = grid.address(context, builder, call, values, _VECTOR)
        grid.of_kind(builder, builder.store(values[2], place, align=8), types.float64)

    return (types.none(array, index, value), generate) if grid.reaches(array, index, 1) else None


@intrinsic
def _first(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.extract_element(values[0], cgutils.int32_t(0))

    return types.float64(_LANES_TYPE), generate


@intrinsic
def _any_above_zero(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        above = builder.fcmp_ordered(">", values[0], ir.Constant(_VECTOR, None))
        return builder.icmp_unsigned(
            "!=", builder.bitcast(above, bits := ir.IntType(LANES)), bits(0)
        )

    return types.boolean(_LANES_TYPE), generate


@intrinsic
def _where_small(typing_context: Any, value: Any, bound: Any, small: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        tested, limit, *choices = _operands(context, builder, call, values)
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        size = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{LANES}f64")
        return builder.select(
            builder.fcmp_ordered("<", builder.call(size, [tested]), limit), *choices
        )

    return _LANES_TYPE(value, bound, small, otherwise), generate


@intrinsic
def _fused(typing_context: Any, left: Any, right: Any, added: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
        return builder.call(function, _operands(context, builder, call, values))

    return _LANES_TYPE(left, right, added), generate


_inline = {"jit_options": {**OPTIONS, "forceinline": True}, "strict": False}
overload(fill, **_inline)(lambda value: lambda value: _fill(value))
overload(load, **_inline)(lambda array, *index: lambda array, *index: _load(array, index))
overload(store, **_inline)(lambda *_: lambda array, index, value: _store(array, index, value))
overload(first, **_inline)(lambda value: lambda value: _first(value))
overload(any_above_zero, **_inline)(lambda value: lambda value: _any_above_zero(value))
overload(where_small, **_inline)(
    lambda *_: lambda value, bound, small, otherwise: _where_small(value, bound, small, otherwise)
)
overload(fused, **_inline)(lambda *_: lambda left, right, added: _fused(left, right, added))


def _define(operations: list[Any], instruction: str) -> None:
    @intrinsic
    def apply(typing_context: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
            return getattr(builder, instruction)(*_operands(context, builder, call, values))

        return _LANES_TYPE(left, right), generate

    def choose(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if _LANES_TYPE in (left, right) else None

    for operation in operations:
        overload(operation, **_inline)(choose)


_define([operator.add, operator.iadd], "fadd")
_define([operator.sub], "fsub")
_define([operator.mul, operator.imul], "fmul")
_define([operator.truediv], "fdiv")
