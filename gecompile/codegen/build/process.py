"""Run a build tool so that Ctrl-C stops it and all that it started."""

import os
import re
import shlex
import signal
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from gecompile.codegen.build.slots import remove
from gecompile.codegen.build.zig import CACHE_VARIABLES
from gecompile.support.errors import printable

_ZIG_CACHE = "zig-cache"
# In order of preference: a Cython error, a C error, a linker error, the last line.
_CAUSES = (
    r"^\S+\.pyx:\d+:\d+: .*",
    r"^(?!collect2|clang: error: linker).*\berror: .*",
    r"^.*(?:\bld: |undefined reference).*",
    r"^.*\S.*(?=\s*\Z)",
)


class ProcessResult(NamedTuple):
    fault: str | None  # one line that gives the cause, if the tool failed
    transcript: str
    seconds: float


def run_tool(command: list[str], product: Path) -> ProcessResult:
    """Run `command` in the folder of `product`, the file that it must make."""
    started = time.perf_counter()
    try:
        status, output = _run(command, product.parent)
    except OSError as error:
        status, output = 1, f"cannot run {command[0]}: {error.strerror}"
    remove(product.with_name(_ZIG_CACHE))
    fault = None
    if status < 0:
        fault = f"it was stopped by signal {-status}"
    elif status > 0:
        fault = _cause(output) or f"it exited with status {status}"
    elif not product.is_file():
        fault = "it wrote no file"
    return ProcessResult(
        fault, f"$ {shlex.join(command)}\n{output}\n", time.perf_counter() - started
    )


def _run(command: list[str], folder: Path) -> tuple[int, str]:
    # Only the main thread sees KeyboardInterrupt; it then kills the tool's own process group.
    # From other threads the tool stays in our group, where the terminal's Ctrl-C reaches it.
    own_group = threading.current_thread() is threading.main_thread()

    def kill_on_error(error: type[BaseException] | None, *_: object) -> None:
        if error:
            with suppress(OSError):
                (os.killpg if own_group else os.kill)(process.pid, signal.SIGKILL)
            process.wait()

    with ExitStack() as stack:
        # The tool runs before `Popen` returns, and an exception in there would lose its id.
        with _deferring_ctrl_c():
            process = subprocess.Popen(
                command,
                cwd=folder,
                env=_environment(folder),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                process_group=0 if own_group else None,
            )
            stack.enter_context(process)
            stack.push(kill_on_error)
        output, _ = process.communicate()
    if process.returncode == -signal.SIGINT:
        raise KeyboardInterrupt
    return process.returncode, output.decode(errors="replace")


@contextmanager
def _deferring_ctrl_c() -> Iterator[None]:
    """Blocking the signal would not do: other threads take it, and the tool inherits the block."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    received: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if received:
            handler(signal.SIGINT, None)


def _environment(folder: Path) -> dict[str, str]:
    """Keep temporary files in `folder`, and messages in the language that `_cause` reads."""
    environment = {**os.environ, "TMPDIR": str(folder), "LC_MESSAGES": "C"}
    environment |= dict.fromkeys(CACHE_VARIABLES, str(folder / _ZIG_CACHE))
    if preloaded := environment.get("LD_PRELOAD"):
        # A sanitizer is meant for our modules; it would fail the compiler for its own leaks.
        libraries = preloaded.replace(":", " ").split()
        environment["LD_PRELOAD"] = " ".join(name for name in libraries if "asan" not in name)
    return environment


def _cause(output: str) -> str:
    for pattern in _CAUSES:
        if match := re.search(pattern, output, re.MULTILINE):
            return printable(match[0].strip())[:300]
    return ""
