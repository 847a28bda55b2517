"""Get a callable kernel by the quickest safe way: from the cache, or else by compiling it."""

import os
import sys
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

from lsim import notices
from lsim.kernel.compiler import cache, machine
from lsim.kernel.layout import Arguments

_lock = threading.Lock()
_kernels: dict[str, Callable[[int], None]] = {}


def bind(arguments: Arguments) -> Callable[[], None]:
    """A function that runs the kernel on these arrays, as they are at each call."""
    if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
        from lsim.kernel.year import run_years

        return partial(run_years, arguments)
    signature = " ".join(f"{a.dtype.kind}{a.ndim}" for a in machine.arrays_in(arguments))
    with _lock:
        if signature not in _kernels:
            _kernels[signature] = _obtain(signature)
    kernel, words = _kernels[signature], machine.describe(arguments)

    def run(keep_alive: object = (arguments, words), address: int = words.ctypes.data) -> None:
        kernel(address)

    return run


def _obtain(signature: str) -> Callable[[int], None]:
    name = cache.key(signature)
    if code := cache.read(name):
        return machine.load(code)
    notices.tell("compiling the model for this computer; later runs start at once")
    code = _in_new_process(_BUILD.format(signature), b"")
    if not code or _in_new_process(_TRIAL, code) is None:
        notices.tell("the compiled model cannot be kept on this system, so each run compiles it")
        from lsim.kernel.compiler.build import compile_function

        function = compile_function(signature)
        return machine.at_address(function.address, function)
    if not cache.write(name, code):
        notices.tell("found no private, writable folder for the compiled model; set LSIM_CACHE_DIR")
    return machine.load(code)


# numba would optimise each function again inside each of its callers. With that turned off, which
# takes a process of its own, one pass over the whole is twice as quick and gives faster code.
_BUILD = """
import os
for name in [name for name in os.environ if name.startswith("NUMBA_")]:
    del os.environ[name]
os.environ["NUMBA_OPT"] = "0"
from lsim.kernel.compiler.build import print_object_code
print_object_code("{}")
"""
# Link the code without numba, and call it. Every array is zeros, so it runs for no years.
_TRIAL = """
import ctypes
from lsim.kernel.compiler import machine
zeros = (ctypes.c_int64 * 1000)()
words = (ctypes.c_int64 * 1000)(*[ctypes.addressof(zeros)] * 1000)
machine.load(sys.stdin.buffer.read())(ctypes.addressof(words))
"""


def _in_new_process(script: str, given: bytes) -> bytes | None:
    """What a script prints, or None if it fails or crashes."""
    import subprocess

    paths = [str(Path(__file__).parents[3]), *filter(None, sys.path)]
    command = [sys.executable, "-c", f"import sys; sys.path[:] = sys.argv[1:]{script}", *paths]
    try:
        return subprocess.run(command, input=given, capture_output=True, check=True).stdout
    except (OSError, subprocess.SubprocessError):
        return None
