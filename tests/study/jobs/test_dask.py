"""`--scheduler`, on a real scheduler and real workers, all on the loopback address."""

import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from planning.catalogue.test_catalogue import EACH, SMALL, contents, sales, write_items
from processes import PATIENCE, running, stored, wait_until

from gecompile.study.jobs import cluster as cluster_module
from gecompile.study.jobs.messages import Reply
from gecompile.study.jobs.remote import portable_functions
from gecompile.support.errors import GecompileError

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
# One of these runs on a worker as it starts.
WITHOUT_GECOMPILE = "import sys; sys.modules['gecompile'] = None"
OTHER_VERSION = "import gecompile; gecompile.__version__ = '0.0.1'"
OTHER_PYTHON = """
import distributed.versions as versions
def other(packages, real=versions.get_package_info):
    return real(packages) | {"python": "3.99.0.final.0"}
versions.get_package_info = other
"""
STALLING = """
import pathlib, time
from gecompile.study.jobs.runner import JobRunner
def stalling(*arguments, execute=JobRunner.execute):
    while pathlib.Path("stall").exists():
        pathlib.Path("stalled").touch()
        time.sleep(0.05)
    return execute(*arguments)
JobRunner.execute = stalling
"""


class Cluster:
    """Each process has a working folder and a cache of its own."""

    def __init__(self, root):
        self.root, self.processes = root, {}

    def start_scheduler(self):
        arguments = ("scheduler", "--port", "0", "--scheduler-file", "address.json")
        self._start("scheduler", arguments, WITHOUT_GECOMPILE)
        wait_until(self._read_address)

    def start_workers(self, **preloads):
        for name, preload in preloads.items():
            self._start(name, ("worker", self.address, "--nthreads", "1", "--no-nanny"), preload)
        with distributed.Client(self.address, set_as_default=False, timeout=PATIENCE) as client:
            wait_until(lambda: len(client.nthreads()) == len(self.processes) - 1)

    def kill(self, name):
        process = self.processes.pop(name)
        process.kill()
        process.wait()

    def _read_address(self):
        try:
            self.address = json.loads((self.root / "scheduler/address.json").read_text())["address"]
        except (OSError, ValueError):
            return False
        return True

    def _start(self, name, arguments, preload):
        folder = self.root / name
        folder.mkdir(parents=True)
        (folder / "preload.py").write_text(preload)
        own = {"GECOMPILE_CACHE": str(folder / "cache"), "DASK_TEMPORARY_DIRECTORY": str(folder)}
        with (folder / "log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *LOOPBACK, "--preload", "preload.py"],
                cwd=folder,
                env=os.environ | own,
                stdout=log,
                stderr=log,
            )


@pytest.fixture
def cluster(tmp_path):
    started = Cluster(tmp_path / "cluster")
    try:
        started.start_scheduler()
        yield started
    finally:
        for name in list(started.processes):
            started.kill(name)


def test_results_equal_the_local_ones_though_a_worker_is_killed(cli, cluster):
    cluster.start_workers(one=STALLING, two=STALLING)
    remote = ("--scheduler", cluster.address)
    file = write_items({name: sales(name) for name in "abcdefgh"} | {"short": [1, 2]})

    evolve = ("evolve", "--demand", file, "--item", "a", *SMALL, "--runs", 5)
    assert cli(*evolve, "--out", "here").status == 0
    assert cli(*evolve, *remote, "--out", "there").status == 0
    assert stored("there") == stored("here")
    for name in ("one", "two"):
        assert list((cluster.root / name / "cache").rglob("*.so"))

    assert cli("catalogue", file, *SMALL, "--out", "shared").status == 0
    assert cli("catalogue", file, *SMALL, *remote, "--out", "shared-remotely").status == 0
    assert contents("shared-remotely") == contents("shared")

    assert cli("catalogue", file, *EACH, "--out", "local").status == 0
    (cluster.root / "two/stall").touch()
    with running("catalogue", file, *EACH, *remote, "--out", "remote") as process:
        wait_until((cluster.root / "two/stalled").exists, process)
        wait_until(lambda: list(Path("remote").rglob("run.json")), process)
        cluster.kill("two")
        _, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0, err
    assert contents("remote") == contents("local")
    assert not list(cluster.root.rglob("run.json"))


def test_ctrl_c_frees_the_workers(cli, cluster):
    cluster.start_workers(only="")
    endless = ("--generations", 1_000_000, "--population", 4, "--runs", 1, "--scenarios", 1)
    unbuilt = ("--backend", "python", "--preset", "paper")
    command = ("evolve", *endless, *unbuilt, "--scheduler", cluster.address, "--out", "out")
    with distributed.Client(cluster.address, set_as_default=False) as client:

        def busy_threads():
            return sum(client.run(lambda dask_worker: len(dask_worker.active_threads)).values())

        with running(*command) as process:
            wait_until(busy_threads, process)
            process.send_signal(signal.SIGINT)
            _, err = process.communicate(timeout=15)
        assert "--resume out" in err
        wait_until(lambda: not busy_threads())


def test_missing_and_unfit_workers_are_named(cli, cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "_FIRST_WORKER_SECONDS", 0.2)

    def refusal(*command):
        ran = cli(*command, "--scheduler", cluster.address, "--out", "out")
        assert ran.status == 1
        assert not Path("out").exists()
        return ran.err

    assert "has no workers" in refusal("evolve")
    cluster.start_workers(bare=WITHOUT_GECOMPILE)
    assert "lacks gecompile" in refusal("catalogue", write_items(["a", "b"]))
    cluster.kill("bare")
    cluster.start_workers(old=OTHER_VERSION)
    assert "has gecompile 0.0.1" in refusal("evolve")
    cluster.kill("old")
    cluster.start_workers(new=OTHER_PYTHON)
    assert "has Python 3.99" in refusal("evolve")


@pytest.mark.parametrize(
    ("target", "value", "cause"),
    [
        ("gecompile.__version__", "0.0.1", "gecompile 0.0.1"),
        ("numpy.__version__", "1.0.0", "NumPy 1.0.0"),
        ("sys.version_info", (3, 99, 0), "Python 3.99"),
    ],
)
def test_a_worker_that_joins_late_is_checked_too(monkeypatch, target, value, cause):
    _, execute = portable_functions()
    with monkeypatch.context() as patch:
        patch.setattr(target, value)
        reply = execute("{}")
    with pytest.raises(GecompileError, match=f"has {cause}, not .*install the same version"):
        Reply.decode(reply)


@pytest.mark.parametrize(
    ("victim", "cause"), [("only", "has no workers"), ("scheduler", "lost the connection")]
)
def test_losing_the_cluster_is_an_error_that_can_be_resumed(cli, cluster, victim, cause):
    cluster.start_workers(only=STALLING)
    (cluster.root / "only/stall").touch()
    command = ("catalogue", write_items(["a", "b"]), *EACH, "--out", "out")
    prelude = "import gecompile.study.jobs.cluster as cluster; cluster._NEXT_WORKER_SECONDS = 2"
    with running(*command, "--scheduler", cluster.address, prelude=prelude) as process:
        wait_until((cluster.root / "only/stalled").exists, process)
        cluster.kill(victim)
        _, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 1
    assert cause in err
    assert "Traceback" not in err, err
    assert cli(*command, "--resume", "--json").json["succeeded"] == 2


def test_an_unreachable_scheduler_is_named(cli, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:  # bound but not listening, so it refuses
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        ran = cli("evolve", "--scheduler", address, "--out", "out")
    assert ran.status == 1
    assert ran.err.startswith(f"error: {address}: cannot reach a Dask scheduler")
    assert not Path("out").exists()


@pytest.mark.parametrize("address", ["", "tcp://127.0.0.1:port"])
def test_a_malformed_address_is_bad_input(cli, address):
    ran = cli("evolve", "--scheduler", address)
    assert ran.status == 2
    assert "not an address" in ran.err


def test_without_dask_the_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    ran = cli("catalogue", write_items(["a", "b"]), "--scheduler", "unused")
    assert ran.status == 2
    assert "gecompile[dask]" in ran.err
