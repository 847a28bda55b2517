"""Load the kernel's machine code into this process, and describe arrays to it."""

import ctypes
from collections.abc import Callable
from typing import Any

from llvmlite import binding as llvm

ENTRY = "lsim_run_years"
# ctypes releases the interpreter lock for the call, so threads can run blocks side by side.
SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p)

_owners: list[Any] = []  # machine code is freed with its owner


def processor() -> tuple[str, str]:
    """This CPU's name and features, as LLVM knows them."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.get_host_cpu_name(), features


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    # The relocation model that numba itself picks for code that MCJIT loads.
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(
        name, features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )


def load(code: bytes) -> Callable[[int], None]:
    """Link an object file. A missing symbol is fatal, so `runtime` makes a trial first."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return at_address(engine.get_function_address(ENTRY), engine)


def at_address(address: int, owner: Any) -> Callable[[int], None]:
    _owners.append(owner)
    return SIGNATURE(address)
