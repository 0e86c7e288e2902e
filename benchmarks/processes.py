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


def python(*arguments: object) -> Finished:
    """A child's peak starts at its parent's, so call this from a process that is still small."""
    command = [sys.executable, *map(str, arguments)]
    with TemporaryFile() as out, TemporaryFile() as errors:
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=out, stderr=errors) as process:
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            errors.seek(0)
            raise SystemExit(f"{' '.join(command)} failed:\n{errors.read().decode()}")
        out.seek(0)
        printed = json.loads(out.read() or "null")
    return Finished(seconds, usage.ru_maxrss * _BYTES_IN_RSS_UNIT / 1e6, printed)


def gecompile(*arguments: object) -> Finished:
    return python("-m", "gecompile", *arguments, "--json")
