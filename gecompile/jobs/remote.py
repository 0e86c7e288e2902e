"""What runs on a Dask worker."""

from __future__ import annotations

import json
import threading
from collections.abc import Callable

from gecompile.errors import GecompileError
from gecompile.search.loop import Search
from gecompile.version import __version__


def portable_functions() -> tuple[Callable[[], str | None], Callable[[str], str]]:
    """A check of a worker, and the doing of a job there.

    Nested functions travel as code and not by name. So the scheduler needs no gecompile, and a
    worker that lacks it can say so.
    """
    wanted = __version__

    def fault() -> str | None:
        try:
            import gecompile
        except ImportError:
            return f"lacks gecompile; install version {wanted} there"
        if (found := getattr(gecompile, "__version__", "unknown")) != wanted:
            return f"has gecompile {found}, not {wanted}; install the same version everywhere"
        return None

    def execute(job: str) -> str:
        try:
            if not (cause := fault()):  # a worker may join after the first check
                from gecompile.jobs.remote import execute_here

                return execute_here(job)
        except Exception as error:  # Dask never answers if it cannot pickle an error
            cause = f"cannot run gecompile: {error!r}"
        # A `Reply`, spelt out since its class may be missing here.
        return json.dumps({"error": f"a Dask worker {cause}", "worker_is_unfit": True})

    return fault, execute


def execute_here(job: str) -> str:
    from distributed import get_worker

    from gecompile.jobs.runner import JobRunner

    worker = get_worker()
    mine = vars(worker).setdefault("gecompile_by_thread", threading.local())
    if not hasattr(mine, "runner"):
        mine.runner = JobRunner()
    state = worker.state.tasks.get(worker.get_current_task())

    def watch(_: Search) -> bool:
        # Dask cannot stop a running task, so a search that nobody waits for must stop itself.
        if state is not None and state.state == "cancelled":
            raise GecompileError("cancelled")
        return True

    reply: str = mine.runner.execute(job, watch)
    return reply
