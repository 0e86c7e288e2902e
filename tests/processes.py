"""The command line as a real process, for tests that stop or kill it."""

import json
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

PATIENCE = 120  # seconds, enough for a build on a busy machine


@contextmanager
def running(*arguments, prelude=""):
    """The command line as a real process, which first runs `prelude`."""
    script = (
        "import signal, sys\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"  # a shell may have unset it
        f"{prelude}\n"
        "from gecompile.cli import main\n"
        "sys.exit(main())"
    )
    command = [sys.executable, "-c", script, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, process=None):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert process is None or process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.02)


def signal_before_saving(name, count, number=signal.SIGKILL):
    """The signal comes as a temporary file is to become `name` for the `count`th time."""
    return f"""
import itertools, os, pathlib
saves, replace = itertools.count(1), pathlib.Path.replace
def replace_or_stop(temporary, path):
    if pathlib.Path(path).name == {name!r} and next(saves) == {count}:
        os.killpg(0, {int(number)})
    return replace(temporary, path)
pathlib.Path.replace = replace_or_stop
"""


def stored(folder):
    return json.loads(Path(folder, "run.json").read_text())
