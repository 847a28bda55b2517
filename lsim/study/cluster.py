"""A Dask cluster whose every failure is one message, and never an endless wait."""

import contextlib
import logging
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from lsim import notices
from lsim.errors import InputError

RESUME = "The finished scenarios are kept: add --resume to go on"
_TIMEOUT = 10  # seconds for the scheduler to answer
_GRACE = 30  # seconds for a worker to come back, as one does that Dask restarts
_LOOK_EVERY = 1  # seconds
# Sent as text, since a function of ours cannot be loaded on a machine that lacks LSIM.
_SOFTWARE = """{
    "Python": "{}.{}".format(*__import__("sys").version_info),
    "Dask": __import__("distributed").__version__,
    "LSIM": __import__("importlib.util").util.find_spec("lsim")
        and getattr(__import__("lsim"), "__version__", None),
}"""


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._workers: dict[str, int] = {}  # the threads of each
        self._last_seen: float | None = None  # when there last was a worker
        self._require_same_software()
        self._look()
        if not self._workers:
            notices.tell(f"waiting for a worker to join {address}")

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._explaining():
            return self._client.submit(function, *arguments, pure=False)

    def result(self, future: Any) -> Any:
        with self._explaining():
            while True:
                with contextlib.suppress(TimeoutError):
                    return future.result(timeout=_LOOK_EVERY)
                self._look()

    def threads(self) -> int:
        with self._explaining():
            self._look()
        return max(sum(self._workers.values()), 1)

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # Dask passes on whatever its sockets and its workers raise
            try:
                self._require_same_software()
                cause = f"it could not finish ({type(error).__name__}: {str(error)[:200]})"
            except InputError:
                raise
            except Exception:
                cause = "the scheduler has stopped or cannot be reached"
            raise self._failure(cause) from None

    def _look(self) -> None:
        before, self._workers = self._workers, self._client.nthreads(callback_timeout=_TIMEOUT)
        if self._workers.keys() - before.keys():
            self._require_same_software()
        if self._workers:
            self._last_seen = time.monotonic()
        # A queue may take hours to start the first worker, so only a loss ends the wait.
        elif self._last_seen and time.monotonic() - self._last_seen > _GRACE:
            raise self._failure(f"its last worker was lost, and none came in {_GRACE} seconds")

    def _require_same_software(self) -> None:
        ours, patience = eval(_SOFTWARE), {"callback_timeout": _TIMEOUT}
        client = self._client
        machines = {"the scheduler": client.run_on_scheduler(eval, _SOFTWARE, **patience)}
        workers = client.run(eval, _SOFTWARE, on_error="ignore", **patience)
        machines |= {f"the worker {address}": found for address, found in workers.items()}
        for machine, theirs in machines.items():
            for name, wanted in ours.items():
                if theirs[name] != wanted:
                    has = f"{name} {theirs[name]}" if theirs[name] else f"no {name}"
                    raise self._failure(f"{machine} has {has}; install {name} {wanted}, as here")

    def _failure(self, cause: str) -> InputError:
        resume = f". {RESUME}" if self._last_seen else ""
        return InputError(f"the cluster at {self._address}: {cause}{resume}")


@contextlib.contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            'a cluster needs the "cluster" extra: run `pip install ".[cluster]"` in LSIM\'s folder'
        ) from None
    with _quiet(), contextlib.ExitStack() as stack:
        try:
            client = distributed.Client(address, timeout=_TIMEOUT, set_as_default=False)
            stack.callback(_close, client)
            cluster = Cluster(client, address)
        except InputError:
            raise
        except Exception as error:
            raise InputError(_unreachable(address, error)) from None
        yield cluster


def _unreachable(address: str, error: Exception) -> str:
    if "ssl_context" in str(error):
        return (
            f"{address} needs certificates: name them under distributed.comm.tls in Dask's "
            "configuration (ca-file, and the client's cert and key)"
        )
    return (
        f"cannot reach a Dask scheduler at {address}: {str(error) or type(error).__name__}. "
        "Is it running, with the same version of Dask as here?"
    )


def _close(client: Any) -> None:
    with contextlib.suppress(Exception):  # the scheduler may be gone
        client.close(timeout=_TIMEOUT)


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each failure that is explained here."""
    loggers = [logging.getLogger(name) for name in ("distributed", "tornado", "asyncio")]
    loggers.append(logging.getLogger("distributed.client"))
    levels = [logger.level for logger in loggers]
    try:
        for logger in loggers:
            logger.setLevel(logging.CRITICAL + 1)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Mismatched versions")
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
