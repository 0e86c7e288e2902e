import os
import stat
import sys
import tempfile
from pathlib import Path

import pytest
from cache_support import finish, load, private_cache, start  # noqa: F401

from gecompile.codegen.build import cache_folder
from gecompile.support.errors import GecompileWarning, InputError


def fallback(cause):
    with pytest.warns(GecompileWarning, match=cause):
        folder = cache_folder()
    assert folder.parent == Path(os.environ["TMPDIR"])
    assert stat.S_IMODE(folder.lstat().st_mode) == 0o700
    return folder


def test_the_default_is_the_users_cache_folder(monkeypatch, tmp_path):
    monkeypatch.delenv("GECOMPILE_CACHE")
    monkeypatch.setenv("HOME", str(tmp_path))
    usual = "Library/Caches" if sys.platform == "darwin" else ".cache"
    assert cache_folder() == tmp_path / usual / "gecompile"


def test_a_relative_setting_is_made_absolute(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GECOMPILE_CACHE", "here")
    assert cache_folder() == tmp_path / "here"


def test_a_missing_home_falls_back_and_is_not_created(monkeypatch, tmp_path):
    monkeypatch.delenv("GECOMPILE_CACHE")
    monkeypatch.setenv("HOME", str(tmp_path / "nobody"))
    folder = fallback("home folder is missing")
    with pytest.warns(GecompileWarning):
        cold, warm = load(), load()
    assert (cold.path.parents[1], warm.cached) == (folder, True)
    assert not (tmp_path / "nobody").exists()


@pytest.mark.parametrize("read_only", ["home", "home/cache"])
def test_a_read_only_home_falls_back(read_only):
    # Root may write anywhere, so the child gives that up. It could not then reach tmp_path.
    code = """\
import os
from pathlib import Path
if os.getuid() == 0:
    os.chown(os.environ["TMPDIR"], 65534, -1)
    os.setuid(65534)
read_only = Path(os.environ["TMPDIR"], input())
read_only.mkdir(parents=True)
read_only.chmod(0o500)
print(cache_folder().parent)
"""
    with tempfile.TemporaryDirectory(dir="/tmp") as top:
        settings = {"TMPDIR": top, "GECOMPILE_CACHE": f"{top}/home/cache"}
        output, errors = start(code, env=os.environ | settings).communicate(read_only, 120)
    assert output.strip() == top, errors
    assert "GecompileWarning" in errors


def test_a_file_in_the_way_falls_back(cache):
    cache.write_text("mine")
    fallback("not a folder")
    assert cache.read_text() == "mine"


@pytest.mark.parametrize("mode", [0o770, 0o707, 0o1777])
def test_a_folder_that_others_can_write_to_falls_back(cache, mode):
    cache.mkdir()
    cache.chmod(mode)
    fallback("other users can write")
    assert stat.S_IMODE(cache.stat().st_mode) == mode
    with pytest.raises(InputError, match="cannot build there: other users can write"):
        load(folder=cache)


def test_another_users_folder_is_refused(cache, monkeypatch):
    cache.mkdir(mode=0o700)
    monkeypatch.setattr(os, "geteuid", lambda: cache.stat().st_uid + 1)
    with pytest.raises(InputError, match="belongs to another user"):
        cache_folder(cache)


def test_a_fallback_that_is_shared_or_a_link_is_passed_over(cache, tmp_path):
    cache.touch()
    first = fallback("not a folder")
    first.chmod(0o777)
    second = fallback("not a folder")
    second.rename(tmp_path / "elsewhere")
    second.symlink_to(tmp_path / "elsewhere")
    assert fallback("not a folder") not in (first, second)


def test_an_open_umask_still_gives_a_trusted_entry():
    assert finish(start("print(load().cached, load().cached)", umask=0)) == "False True"
