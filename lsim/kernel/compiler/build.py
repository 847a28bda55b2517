"""Compile the kernel: to a numba cfunc, and from that to an object file that runs without numba."""

import sys
from collections.abc import Iterator
from typing import Any, get_type_hints

import numba
from llvmlite import binding as llvm
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, register_jitable

from lsim.kernel.compiler.grid import Grid
from lsim.kernel.compiler.machine import ENTRY, target_machine
from lsim.kernel.compiler.vectors import OPTIONS
from lsim.kernel.lanes import FUNCTIONS
from lsim.kernel.layout import READ_ONLY, Arguments
from lsim.kernel.year import run_years

for _function in FUNCTIONS:
    register_jitable(**OPTIONS, no_cfunc_wrapper=True, forceinline=True)(_function)


def _type_of(kind: Any, arrays: Iterator[str], constant: bool = False) -> Any:
    """The numba type of nested tuples whose arrays are, in turn, such as "f3" or "i1"."""
    if hasattr(kind, "_fields"):
        members = get_type_hints(kind).values()
        return types.BaseTuple.from_types(
            [_type_of(m, arrays, kind in READ_ONLY) for m in members], kind
        )
    array = next(arrays)
    return Grid(types.float64 if array[0] == "f" else types.int64, int(array[1:]), constant)


def _unpack(context: Any, builder: Any, numba_type: Any, words: Any, used: list[int]) -> Any:
    """Give each grid in nested tuples its own words. `used` counts those passed so far."""
    if isinstance(numba_type, Grid):
        # A copy on the stack is safe to read early, so index arithmetic can leave the loops.
        copy = builder.alloca(cgutils.intp_t, 1 + numba_type.ndim)
        for position in range(1 + numba_type.ndim):
            word = builder.load(builder.gep(words, [cgutils.intp_t(sum(used) + position)]))
            builder.store(word, builder.gep(copy, [cgutils.intp_t(position)]))
        used.append(1 + numba_type.ndim)
        return copy
    members = [_unpack(context, builder, member, words, used) for member in numba_type]
    return context.make_tuple(builder, numba_type, members)


def compile_function(signature: str) -> Any:
    """A numba cfunc that takes the words of `machine.describe`."""
    arguments_type = _type_of(Arguments, iter(signature.split()))

    @intrinsic
    def unpack(typing_context: Any, words: Any) -> Any:
        def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
            return _unpack(context, builder, arguments_type, values[0], [])

        return arguments_type(words), generate

    @numba.cfunc(types.void(types.CPointer(types.int64)), **OPTIONS)
    def entry(words: Any) -> None:
        run_years(unpack(words))

    return entry


def print_object_code(signature: str) -> None:
    """Write the optimised machine code to standard output, without what its entry never reaches."""
    function = compile_function(signature)
    module = llvm.parse_assembly(function.inspect_llvm())
    for value in [*module.functions, *module.global_variables]:
        if value.name == function.native_name:
            value.name = ENTRY
        elif not value.is_declaration and not value.name.startswith("llvm."):
            value.linkage = "internal"
    machine = target_machine()
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    # The loops are a few gears or platoons long, and their bodies are vectors already.
    tuning.loop_unrolling = tuning.loop_vectorization = tuning.loop_interleaving = False
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    sys.stdout.buffer.write(machine.emit_object(module))
