"""Whole processes, with their time and peak memory."""

import json
import os
import subprocess
import sys
import time
from tempfile import TemporaryFile
from typing import Any, NamedTuple

_BYTES_IN_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Finished(NamedTuple):
    seconds: float
    megabytes: float
    printed: Any  # its JSON, if it printed anything


def _run(*words: object, cache: str | None = None) -> Finished:
    """A child's peak starts at its parent's, so call this from a process that is still small."""
    command = list(map(str, words))
    environment = os.environ | ({"GECOMPILE_CACHE": cache} if cache else {})
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    with TemporaryFile() as out, TemporaryFile() as errors:
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=out, stderr=errors, env=environment) as process:
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            errors.seek(0)
            raise SystemExit(f"{' '.join(command)} failed:\n{errors.read().decode()}")
        out.seek(0)
        printed = json.loads(out.read() or "null")
    return Finished(seconds, usage.ru_maxrss * _BYTES_IN_RSS_UNIT / 1e6, printed)


def python(*arguments: object) -> Finished:
    return _run(sys.executable, *arguments)


def gecompile(*arguments: object, release: str | None = None, cache: str | None = None) -> Finished:
    """This checkout's command, or that of a `release`."""
    command = [release] if release else [sys.executable, "-m", "gecompile"]
    return _run(*command, *arguments, "--json", cache=cache)
