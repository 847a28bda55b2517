"""Keep the compiled kernel between runs, where only this user can have put it.

Any trouble here costs a compilation and nothing else.
"""

import contextlib
import hashlib
import os
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import llvmlite
import numpy as np

from lsim.kernel.compiler import machine

_DIGEST_SIZE = hashlib.sha256().digest_size
_KEPT = 8  # kernels; several environments and CPUs may share one home


def key(signature: str) -> str:
    """A name that changes with the source, the libraries, the CPU and the argument types."""
    digest = hashlib.sha256()
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    # Importing numba to ask its version would cost more than the whole run.
    numba = find_spec("numba")
    if numba and numba.origin:
        sources += Path(numba.origin).parent.glob("_version.py")
    for source in sources:
        digest.update(source.read_bytes())
    versions = (llvmlite.__version__, np.__version__, sys.version, sys.platform)
    digest.update(repr((versions, machine.processor(), signature)).encode())
    return f"kernel-{digest.hexdigest()[:32]}"


def read(name: str) -> bytes | None:
    for folder in _folders():
        with contextlib.suppress(OSError):
            if _is_private(folder) and _is_private(folder / name):
                stored = (folder / name).read_bytes()
                code = stored[_DIGEST_SIZE:]
                if stored[:_DIGEST_SIZE] == _seal(name, code):
                    return code
    return None


def write(name: str, code: bytes) -> bool:
    """Store code under a name, whole or not at all. False if no folder would take it."""
    import tempfile

    for folder in _folders():
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if _is_private(folder):
                with tempfile.NamedTemporaryFile(
                    dir=folder, prefix="kernel-", delete=False
                ) as file:
                    file.write(_seal(name, code) + code)
                os.replace(file.name, folder / name)
                _drop_oldest(folder)
                return True
    return False


def _seal(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("LSIM_CACHE_DIR"):
        yield Path(chosen)
        return
    with contextlib.suppress(RuntimeError):  # there may be no home
        if sys.platform == "win32":
            yield Path(os.environ.get("LOCALAPPDATA") or Path.home()) / "lsim" / "cache"
        elif sys.platform == "darwin":
            yield Path.home() / "Library" / "Caches" / "lsim"
        else:
            yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "lsim"
    if sys.platform != "win32":
        import tempfile

        with contextlib.suppress(OSError):  # for clusters whose homes are read-only
            yield Path(tempfile.gettempdir()) / f"lsim-cache-{os.getuid()}"


def _is_private(path: Path) -> bool:
    if sys.platform == "win32":
        return True  # a profile's folders are closed to other users by their inherited rights
    status = path.stat()
    return status.st_uid == os.getuid() and not status.st_mode & 0o022


def _drop_oldest(folder: Path) -> None:
    with contextlib.suppress(OSError):
        for path in sorted(folder.glob("kernel-*"), key=os.path.getmtime)[:-_KEPT]:
            path.unlink()
