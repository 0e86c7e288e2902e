import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from gecompile.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# These check the code that compilers make, so they get the flags that users get.
AGREEMENT = (
    "simulate/test_agreement.py",
    "simulate/test_models.py",
    "simulate/test_networks.py",
    "simulate/test_screening.py",
    "simulate/test_vectors.py",
)
# The other tests' simulators give the same results with these, and compile far sooner.
QUICK_FLAGS = "-O1 -ftree-vectorize"
GIVEN_FLAGS = os.environ.get("GECOMPILE_CFLAGS", "")


def pytest_itemcollected(item):
    if any(map(item.path.match, AGREEMENT)):
        item.add_marker("agreement")


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """A hook, since fixtures of a whole module build simulators too."""
    quick = "" if item.get_closest_marker("agreement") else QUICK_FLAGS
    os.environ["GECOMPILE_CFLAGS"] = GIVEN_FLAGS or quick


@pytest.fixture(scope="session", autouse=True)
def shared_cache(tmp_path_factory):
    """One cache for all tests and all workers, so that each module is built once."""
    root = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        root = root.parent
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GECOMPILE_CACHE", os.environ.get("GECOMPILE_TEST_CACHE", str(root / "cache")))
        yield


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in this process, with `tmp_path` as the working folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent / "data"
