"""A pool of workers on a Dask cluster."""

from __future__ import annotations

import itertools
import logging
import sys
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from gecompile.study.jobs.messages import Key, Pool, Reply
from gecompile.study.jobs.remote import SAME_VERSION, portable_functions
from gecompile.support.errors import GecompileError, InputError

_CONNECT_SECONDS = 8.0  # a mistyped address should fail sooner than after Dask's 30
_FIRST_WORKER_SECONDS = 10.0  # enough for workers that were started with the command
_NEXT_WORKER_SECONDS = 30.0  # long enough for a worker to be restarted
_RECOUNT_SECONDS = 1.0  # about one job, so that a new worker is not idle for long
_POLL_SECONDS = 0.02  # short beside a job
_JOBS_PER_THREAD = 2  # one running, and one on its way


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    """Connects, and checks the workers, before any job is sent."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; install the extra gecompile[dask], in a checkout "
            "with: pip install '.[dask]'"
        ) from None
    with ExitStack() as stack:
        # Dask logs a traceback for each fault that is put into words here.
        logging.disable(logging.CRITICAL)
        stack.callback(logging.disable, logging.NOTSET)
        client = _connect(distributed.Client, address)
        stack.callback(_disconnect, client)
        yield _Cluster(client, address)


def _connect(client_class: Any, address: str) -> Any:
    try:
        if not address.strip():
            raise ValueError("it is empty")
        return client_class(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler {address}: not an address like tcp://HOST:8786 ({error})"
        ) from None
    except (OSError, RuntimeError, AssertionError):
        raise GecompileError(
            f"{address}: cannot reach a Dask scheduler there; check the address, and that "
            "`dask scheduler` is running"
        ) from None


def _disconnect(client: Any) -> None:
    with suppress(OSError):
        client.close(timeout=1)


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        fault, self._execute = portable_functions()
        with self._connected():
            self._count_threads(_FIRST_WORKER_SECONDS)
            self._require_same_python()
            faults = client.run(fault, on_error="return", callback_timeout=_NEXT_WORKER_SECONDS)
        for worker, cause in faults.items():
            if isinstance(cause, str):
                raise GecompileError(f"the Dask worker at {worker} {cause}")

    def execute(self, jobs: Iterable[tuple[Key, str]]) -> Iterator[tuple[Key, Reply]]:
        waiting = iter(jobs)
        pending: dict[Any, Key] = {}  # by future
        while True:
            room = max(0, _JOBS_PER_THREAD * self._threads - len(pending))
            for key, job in itertools.islice(waiting, room):
                with self._connected():
                    pending[self._client.submit(self._execute, job, pure=False)] = key
            if not pending:
                return
            for future in [future for future in pending if future.done()]:
                if (reply := self._reply(future)) is not None:
                    yield pending.pop(future), reply
            time.sleep(_POLL_SECONDS)
            if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
                with self._connected():
                    self._count_threads(_NEXT_WORKER_SECONDS)

    def _require_same_python(self) -> None:
        """Asked through Dask, since code sent from another Python can crash a worker."""
        ours = "{}.{}".format(*sys.version_info)
        for worker, versions in self._client.get_versions()["workers"].items():
            theirs = ".".join(versions["packages"]["python"].split(".")[:2])
            if theirs != ours:
                raise GecompileError(
                    f"the Dask worker at {worker} has Python {theirs}, not {ours}; {SAME_VERSION}"
                )

    def _reply(self, future: Any) -> Reply | None:
        """None if the reply was lost with its worker, in which case Dask does the job again."""
        from distributed import KilledWorker

        with self._connected():
            try:
                text = future.result(timeout=_RECOUNT_SECONDS)
            except TimeoutError:
                return None
            except KilledWorker:
                return Reply(error="every Dask worker that tried it died")
        return Reply.decode(text)

    def _count_threads(self, patience: float) -> None:
        deadline = time.monotonic() + patience
        while not (threads := sum(self._client.nthreads().values())):
            if time.monotonic() > deadline:
                raise GecompileError(
                    f"{self._address}: the Dask scheduler has no workers; "
                    f"start some with: dask worker {self._address}"
                )
            time.sleep(_RECOUNT_SECONDS / 4)
        self._threads: int = threads
        self._counted_at = time.monotonic()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except GecompileError:
            raise
        except Exception as error:
            # A client without its scheduler raises errors of many kinds.
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise GecompileError(f"{self._address}: Dask failed: {error!r}") from None
            raise GecompileError(
                f"{self._address}: lost the connection to the Dask cluster; "
                "once it is back, continue with --resume"
            ) from None
