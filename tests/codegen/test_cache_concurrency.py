import errno
import fcntl
import os
import signal
import subprocess
from contextlib import suppress

import pytest
from cache_support import (  # noqa: F401
    build_once,
    contents,
    copied_entry,
    finish,
    load,
    private_cache,
    start,
    wait_until,
    wrapper,
)

from gecompile.codegen.build import clear_cache, list_entries

THREADS = """\
import threading
from concurrent.futures import ThreadPoolExecutor
sys.setswitchinterval(1e-6)
together = threading.Barrier(8)
def work(_):
    together.wait()
    extension = load()
    return extension.cached, extension.module.answer()
with ThreadPoolExecutor(8) as pool:
    print(sorted(pool.map(work, range(8))))
"""
IN_THREAD = """\
from concurrent.futures import ThreadPoolExecutor
with ThreadPoolExecutor() as pool:
    pool.submit(load).result()
"""
# On a busy machine the compiler can be well under way before `Popen` has returned.
WHILE_STARTING = """\
import subprocess
class SlowToReturn(subprocess.Popen):
    def __init__(self, command, **options):
        super().__init__(command, **options)
        if "-lm" in command and "source.c" in command:
            sys.stdin.read()
subprocess.Popen = SlowToReturn
load()
"""


@pytest.fixture
def stalled(tmp_path, monkeypatch):
    """Start a build whose compiler waits in a child of its own, as gcc waits for cc1."""
    started, gate = tmp_path / "started", tmp_path / "gate"
    os.mkfifo(gate)
    os.mkfifo(started)
    listener = os.open(started, os.O_RDONLY | os.O_NONBLOCK)
    stall = f"(echo up; read _ < '{gate}') > '{started}'"
    before = f"case \"$*\" in *source.c*) [ -p '{gate}' ] && {stall};; esac"
    monkeypatch.setenv("CC", str(wrapper(tmp_path / "slow", before)))
    processes = []

    def heard():
        with suppress(BlockingIOError):
            return os.read(listener, 100)

    class Build:
        def __init__(self, code="print(load().module.answer())"):
            # A suite started in the background inherits an ignored SIGINT.
            listen = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
            self.process = start(listen + code, process_group=0)
            processes.append(self.process)
            wait_until(heard)

        @staticmethod
        def compiler_has_gone():
            return heard() == b""  # the pipe has no writer left

        @staticmethod
        def release():
            gate.write_text("\n")
            gate.unlink()

    yield Build
    with suppress(OSError):
        os.close(os.open(gate, os.O_WRONLY | os.O_NONBLOCK))
    for process in processes:
        process.kill()
    os.close(listener)


def test_eight_cold_processes_build_once(cache):
    code = "print(flush=True); input(); e = load(); print(e.cached, e.module.answer())"
    processes = [start(code) for _ in range(8)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.write("\n")
        process.stdin.flush()
    assert sorted(map(finish, processes)) == ["False 42"] + ["True 42"] * 7
    assert len(contents(cache)) == 1


def test_eight_threads_build_once_and_then_load_at_once():
    assert finish(start(THREADS)) == str([(False, 42)] + [(True, 42)] * 7)
    assert finish(start(THREADS)) == str([(True, 42)] * 8)


def test_a_killed_build_leaves_no_stuck_lock_or_half_entry(stalled, cache):
    build = stalled()
    build.process.kill()
    build.process.communicate()
    assert list_entries() == []
    assert len(contents(cache)) == 2

    # The orphaned compiler is still there, and must not be holding the lock.
    gate = cache.with_name("gate")
    gate.rename(gate.with_name("aside"))
    try:
        assert finish(start("e = load(); print(e.cached, e.module.answer())")) == "False 42"
    finally:
        gate.with_name("aside").rename(gate)
    assert contents(cache) == [list_entries()[0].path.name]


@pytest.mark.parametrize(
    ("code", "send"),
    [("load()", os.kill), (WHILE_STARTING, os.kill), (IN_THREAD, os.killpg)],
    ids=["waiting", "starting", "in a thread"],
)
def test_ctrl_c_stops_the_compiler_and_leaves_nothing(stalled, cache, tmp_path, code, send):
    build = stalled(code)
    send(build.process.pid, signal.SIGINT)
    assert "KeyboardInterrupt" in build.process.communicate(timeout=120)[1]
    wait_until(build.compiler_has_gone)
    assert contents(cache) == contents(tmp_path / "tmp") == []


def test_clearing_spares_a_build_in_progress(stalled):
    build = stalled()
    assert clear_cache() == 0
    build.release()
    assert finish(build.process) == "42"
    assert len(list_entries()) == 1


def test_an_entry_cleared_between_check_and_import_is_rebuilt(entry, monkeypatch):
    from gecompile.codegen.build import entries

    real_import = entries._import

    def clear_first(name, path):
        clear_cache()
        return real_import(name, path)

    monkeypatch.setattr(entries, "_import", clear_first)
    extension = load()
    assert (extension.cached, extension.module.answer()) == (False, 42)


def test_a_loaded_module_outlives_its_entry(entry):
    extension = load()
    assert clear_cache() == 1
    assert extension.module.answer() == 42


def test_a_file_system_without_locks_still_works(cache, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    def run_and_clear(*arguments, **options):
        clear_cache()
        return popen(*arguments, **options)

    popen = subprocess.Popen
    monkeypatch.setattr(fcntl, "flock", unsupported)
    monkeypatch.setattr(subprocess, "Popen", run_and_clear)
    assert load().module.answer() == 42
    assert clear_cache() == 1
    assert contents(cache) == []
