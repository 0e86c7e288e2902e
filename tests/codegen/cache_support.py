"""Tiny sources, stand-in compilers and child processes for the cache tests."""

import os
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import gecompile
from gecompile.codegen.build import load_extension

COMPILER = shutil.which("cc") or shutil.which("gcc") or shutil.which("clang")
SOURCE = "def answer():\n    return 42\n"
PRELUDE = f"""\
import sys
from gecompile.codegen.build import *
def load():
    return load_extension("kernel", {SOURCE!r}, lambda: {SOURCE!r})
"""


class Miss(Exception):
    pass


@pytest.fixture(autouse=True, name="cache")
def private_cache(tmp_path, monkeypatch):
    """An empty cache with an awkward path, and no settings from outside."""
    for name in ("CC", "GECOMPILE_CFLAGS", "GECOMPILE_CACHE_MB", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    folder = tmp_path / "Großhändler's $cache 在庫"
    (tmp_path / "tmp").mkdir()
    monkeypatch.setenv("GECOMPILE_CACHE", str(folder))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    monkeypatch.setenv("PYTHONPATH", str(Path(gecompile.__file__).parents[1]), prepend=os.pathsep)
    return folder


@pytest.fixture(scope="module", name="built_once")
def build_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    with pytest.MonkeyPatch.context() as patch:
        for name in ("CC", "GECOMPILE_CFLAGS", "GECOMPILE_CACHE_MB"):
            patch.delenv(name, raising=False)
        return load(folder=folder)


@pytest.fixture(name="entry")
def copied_entry(built_once, cache):
    """A warm cache's one entry. This process has not mapped it, so it is safe to damage."""
    shutil.copytree(built_once.path.parents[1], cache)
    return cache / built_once.path.parent.name


def load(source=SOURCE, **options):
    return load_extension("kernel", source, lambda: source, **options)


def hits(identity=SOURCE):
    """Whether the cache can serve this, found out without building."""

    def render():
        raise Miss

    try:
        return load_extension("kernel", identity, render).cached
    except Miss:
        return False


def contents(folder):
    """The names in a cache, but for the remembered toolchain."""
    return sorted(path.name for path in folder.iterdir() if path.suffix != ".choice")


def script(path, body):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o700)
    return path


def wrapper(path, before=""):
    """A compiler that runs some shell, then the real one."""
    return script(path, f'{before}\nPATH={shlex.quote(os.environ["PATH"])} exec {COMPILER} "$@"')


def start(code, **options):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", PRELUDE + code], text=True, **pipes, **options)


def finish(process):
    output, errors = process.communicate(timeout=120)
    assert process.returncode == 0, errors
    return output.strip()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
