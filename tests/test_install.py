"""Installs into new environments outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.install

ROOT = Path(__file__).parents[1]
EVOLVE = ("evolve", "kimbrough", "--population", "20", "--generations", "3", "--json")


def run(*command, cwd, **variables):
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    # These builds are thrown away, so they need not be fast.
    environment = inherited | {"CFLAGS": "-O0 -g0", "GECOMPILE_CFLAGS": "-O0"} | variables
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture
def source(tmp_path):
    """The tracked files as they stand, with nothing that a build has left behind."""
    folder = tmp_path / "source"
    for name in run("git", "ls-files", "-z", cwd=ROOT).stdout.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    return folder


def installed(requirement, source):
    """The command of a new environment, which cannot lean on the source."""
    folder = source.parent
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
    pip = (sys.executable, "-m", "pip", "--python", folder / "env/bin/python")
    run(*pip, "install", "--no-compile", requirement, cwd=folder)
    shutil.rmtree(source)
    return folder / "env/bin/gecompile"


def check_evolves(command, folder, **variables):
    done = run(command, *EVOLVE, "--out", folder, cwd=folder.parent, **variables)
    assert 0 < json.loads(done.stdout)["cost"] <= 2736
    return done.stderr


def test_wheel_from_the_sdist_runs_with_a_compiler_and_without(source, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", cwd=source)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    command = installed(wheel, source)
    cache = tmp_path / "cache"

    bare = check_evolves(command, tmp_path / "bare", GECOMPILE_CACHE=cache, CC="no-such-compiler")
    assert bare.count("warning:") == 1
    assert "Python back end" in bare
    assert not list(cache.glob("*/module.so"))

    assert "warning:" not in check_evolves(command, tmp_path / "run", GECOMPILE_CACHE=cache)
    assert list(cache.glob("*/module.so"))
    for name in ("policy.py", "policy.c", "policy.xlsx"):
        run(command, "export", "run", "-o", name, cwd=tmp_path)
    run(command, "init", cwd=tmp_path)


def test_git_url_runs(source, tmp_path):
    identity = ("-c", "user.name=Test", "-c", "user.email=test@example.invalid")
    for arguments in (("init",), ("add", "."), (*identity, "commit", "-m", "Test")):
        run("git", *arguments, cwd=source)
    command = installed(f"git+{source.as_uri()}", source)
    cache = tmp_path / "cache"
    assert "warning:" not in check_evolves(command, tmp_path / "run", GECOMPILE_CACHE=cache)
