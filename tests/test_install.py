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
    unwanted = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "CC")
    inherited = {name: value for name, value in os.environ.items() if name not in unwanted}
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


@pytest.fixture
def no_compiler(tmp_path):
    """Variables for a machine that has git and no other program."""
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "git").symlink_to(shutil.which("git"))
    return {"PATH": str(tmp_path / "bin")}


def pip_install(requirement, folder, **variables):
    pip = (sys.executable, "-m", "pip", "--python", folder / "env/bin/python")
    run(*pip, "install", "--no-compile", requirement, cwd=folder, **variables)


def installed(requirement, source, **variables):
    """The command of a new environment, which cannot lean on the source."""
    folder = source.parent
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
    pip_install(requirement, folder, **variables)
    shutil.rmtree(source)
    return folder / "env/bin/gecompile"


def evolved(command, folder, **variables):
    """The policy, its cost and the warnings of a search that has a cache of its own."""
    cache = folder.with_suffix(".cache")
    done = run(
        command, *EVOLVE, "--out", folder, cwd=folder.parent, GECOMPILE_CACHE=cache, **variables
    )
    result = json.loads(done.stdout)
    assert 0 < result["cost"] <= 2736
    warnings = [line for line in done.stderr.splitlines() if "warning:" in line]
    assert bool(list(cache.glob("*/module.so"))) != bool(warnings)
    return result["policy"], result["cost"], warnings


def test_wheel_from_the_sdist_runs_with_a_compiler_and_without(source, no_compiler, tmp_path):
    # The other test covers the build's requirements.
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path / "dist", cwd=source)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    command = installed(wheel, source, **no_compiler)

    *_, [warning] = evolved(command, tmp_path / "bare", **no_compiler)
    assert "Python back end" in warning
    assert "pip install 'gecompile[compiler]'" in warning

    policy, cost, warnings = evolved(command, tmp_path / "run")
    assert not warnings
    for name in ("policy.py", "policy.c", "policy.xlsx"):
        run(command, "export", "run", "-o", name, cwd=tmp_path)
    run(command, "init", cwd=tmp_path)

    pip_install("gecompile[compiler]", tmp_path, **no_compiler)
    as_a_user = {"GECOMPILE_CFLAGS": "", "HOME": str(tmp_path / "no-home"), **no_compiler}
    assert evolved(command, tmp_path / "zig", **as_a_user) == (policy, cost, [])
    assert not (tmp_path / "no-home").exists()


def test_git_url_installs_without_a_compiler_and_runs(source, no_compiler, tmp_path):
    identity = ("-c", "user.name=Test", "-c", "user.email=test@example.invalid")
    for arguments in (("init",), ("add", "."), (*identity, "commit", "-m", "Test")):
        run("git", *arguments, cwd=source)
    command = installed(f"git+{source.as_uri()}", source, **no_compiler)
    *_, warnings = evolved(command, tmp_path / "run")
    assert not warnings
