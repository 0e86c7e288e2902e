"""What runs on a Dask worker."""

from __future__ import annotations

import json
import sys
import threading
from collections.abc import Callable

from gecompile.study.search.loop import Search
from gecompile.support.errors import GecompileError

SAME_VERSION = "install the same version everywhere"


def portable_functions() -> tuple[Callable[[], str | None], Callable[[str], str]]:
    """A check of a worker, and the doing of a job there.

    Nested functions travel as code and not by name. So the scheduler needs no gecompile, and a
    worker that lacks it can say so.
    """

    def versions() -> dict[str, str]:
        import numpy

        import gecompile

        return {
            "Python": "{}.{}".format(*sys.version_info),
            "gecompile": getattr(gecompile, "__version__", "unknown"),
            "NumPy": numpy.__version__,  # its random streams may change in any release
        }

    wanted = versions()

    def fault() -> str | None:
        try:
            found = versions()
        except ImportError:
            return f"lacks gecompile; install version {wanted['gecompile']} there"
        for name, version in wanted.items():
            if found[name] != version:
                return f"has {name} {found[name]}, not {version}; {SAME_VERSION}"
        return None

    def execute(job: str) -> str:
        try:
            if not (cause := fault()):  # a worker may join after the first check
                from gecompile.study.jobs.remote import execute_here

                return execute_here(job)
        except Exception as error:  # Dask never answers if it cannot pickle an error
            cause = f"cannot run gecompile: {error!r}"
        # A `Reply`, spelt out since its class may be missing here.
        return json.dumps({"error": f"a Dask worker {cause}", "worker_is_unfit": True})

    return fault, execute


def execute_here(job: str) -> str:
    from distributed import get_worker

    from gecompile.study.jobs.runner import JobRunner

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
