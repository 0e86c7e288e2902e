"""A local worker process: a job on each line of its input, a reply on each line of its output."""

import os
import signal
import sys
import threading
import time
import warnings
from contextlib import suppress
from queue import SimpleQueue

from gecompile.support.errors import GecompileWarning

_SECONDS_TO_UNWIND = 0.3  # less than the command waits before it kills its workers


def serve() -> None:
    jobs: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    warnings.simplefilter("ignore", GecompileWarning)  # the command has given them once already

    from gecompile.study.jobs.runner import JobRunner  # slow, so the listening starts first

    runner = JobRunner()
    print("ready", flush=True)
    while True:
        print(runner.execute(jobs.get()), flush=True)


def _listen(jobs: SimpleQueue[bytes]) -> None:
    """The input ends when the command does, even by kill -9, and this process ends with it."""
    with open(sys.stdin.fileno(), "rb", closefd=False) as lines:
        for line in lines:
            jobs.put(line)
    os.kill(os.getpid(), signal.SIGINT)  # lets a build stop its compiler
    time.sleep(_SECONDS_TO_UNWIND)
    os._exit(0)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt, BrokenPipeError):
        serve()
    os._exit(0)
