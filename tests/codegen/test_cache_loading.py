import errno
import os
import shutil
from pathlib import Path

import pytest
from cache_support import (  # noqa: F401
    SOURCE,
    build_once,
    contents,
    copied_entry,
    finish,
    hits,
    load,
    private_cache,
    start,
    wrapper,
)

from gecompile.codegen.build import (
    BuildError,
    find_toolchain,
    load_extension,
    read_note,
    write_note,
)
from gecompile.codegen.build.cpu import detect_cpu
from gecompile.support.errors import GecompileError, GecompileWarning


def test_a_miss_builds_and_a_hit_does_not(cache, monkeypatch):
    monkeypatch.setenv("GECOMPILE_CFLAGS", "-DFROM_FLAGS=7")
    source = (
        "# Großhändler\n"
        "from libc.math cimport floor\n"
        "cdef extern from *:\n"
        '    """static double product(double a, double b, double c) { return a * b + c; }"""\n'
        "    double product(double, double, double)\n"
        "    int FROM_FLAGS\n"
        "def run(double a, double b, double c):\n"
        "    return product(a, b, c), floor(b), a / (b - b), FROM_FLAGS\n"
    )
    cold, warm = load(source), load(source)
    # A fused multiply-add would leave 5.6e-17 in the first place.
    assert warm.module.run(0.1, 10, -1) == (0.0, 10.0, float("inf"), 7)
    assert (cold.cached, warm.cached) == (False, True)
    assert set(cold.seconds) == set(warm.seconds) == {"render", "cython", "compile", "load"}
    assert warm.seconds["compile"] == 0 < cold.seconds["compile"] < cold.build_seconds
    assert warm.build_seconds == cold.build_seconds
    assert warm.size == warm.path.stat().st_size
    assert warm.source_path.read_text(encoding="utf-8") == source
    assert contents(cache) == [warm.path.parent.name]
    assert contents(warm.path.parent) == ["entry.json", "module.so", "source.pyx"]


@pytest.mark.parametrize("variable", ["GECOMPILE_CACHE", "XDG_CACHE_HOME"])
def test_a_hit_starts_no_process_and_imports_little(entry, cache, monkeypatch, variable):
    if variable == "XDG_CACHE_HOME":
        cache.rename(cache.with_name("gecompile"))
        monkeypatch.delenv("GECOMPILE_CACHE")
        monkeypatch.setenv(variable, str(cache.parent))
    # Nothing can start a process here without importing subprocess.
    heavy = {"Cython", "filelock", "subprocess", "tempfile", "importlib.metadata", "platformdirs"}
    output = finish(start("find_toolchain(); print(load().cached, *sys.modules)")).split()
    assert output[0] == "True"
    assert not heavy & set(output)


def test_a_chosen_folder_leaves_the_cache_alone(cache, tmp_path):
    assert load(folder=tmp_path / "cold").path.parents[1] == tmp_path / "cold"
    assert not cache.exists()


def test_a_truncated_module_is_rebuilt(entry):
    os.truncate(entry / "module.so", 5000)
    assert finish(start("e = load(); print(e.cached, e.module.answer())")) == "False 42"
    assert hits()


@pytest.mark.parametrize("name", ["module.so", "source.pyx", "entry.json"])
@pytest.mark.parametrize("damage", ["flip", "empty", "delete", "share"])
def test_any_damage_is_a_miss(entry, name, damage):
    path = entry / name
    content = bytearray(path.read_bytes())
    content[len(content) // 3] ^= 1
    if damage == "delete":
        path.unlink()
    elif damage == "share":
        path.chmod(0o666)
    else:
        path.write_bytes(content if damage == "flip" else b"")
    assert not hits()


@pytest.mark.parametrize("record", ["[]", "{}", "null", '{"checksum": 1, "build_seconds": "x"}'])
def test_a_record_of_the_wrong_shape_is_a_miss(entry, record):
    (entry / "entry.json").write_text(record)
    assert not hits()


def test_a_cache_that_others_can_write_to_is_not_loaded_from(entry, cache):
    assert hits()
    cache.chmod(0o777)
    with pytest.warns(GecompileWarning, match="other users can write"):
        assert not hits()


def test_a_changed_template_is_a_miss(entry):
    assert hits()
    assert not hits(SOURCE + " ")


@pytest.mark.parametrize(("name", "value"), [("GECOMPILE_CFLAGS", "-O2"), ("CPATH", "/elsewhere")])
def test_a_changed_setting_is_a_miss(entry, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    assert not hits()


@pytest.mark.parametrize(
    ("target", "value"),
    [
        ("toolchain.detect_cpu", lambda: detect_cpu()._replace(model="another")),
        (
            "toolchain.detect_cpu",
            lambda: detect_cpu()._replace(features=(*detect_cpu().features, "another")),
        ),
        ("toolchain.sys.version", "3.99.0"),
        ("cache.cython_version", lambda: "99.0"),
        ("cache.CYTHON_DIRECTIVES", ("boundscheck=True",)),
    ],
)
def test_a_changed_cpu_python_or_cython_is_a_miss(entry, monkeypatch, target, value):
    monkeypatch.setattr(f"gecompile.codegen.build.{target}", value)
    assert not hits()


def test_another_compiler_is_a_miss(entry, monkeypatch, tmp_path):
    monkeypatch.setenv("CC", str(wrapper(tmp_path / "other")))
    assert not hits()


@pytest.mark.parametrize("launcher", ["", "env "])
def test_a_compiler_upgraded_in_place_changes_the_key(monkeypatch, tmp_path, launcher):
    compiler = wrapper(tmp_path / "compiler")
    (tmp_path / "link").symlink_to(compiler)
    monkeypatch.setenv("CC", f"{launcher}'{tmp_path / 'link'}'")
    before = find_toolchain().key
    os.utime(compiler, (1, 1))
    assert find_toolchain().key != before


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def f():\n    return missing\n", r"Cython .* source.pyx:2:\d+: .*missing"),
        ('cdef extern from *:\n    "#error out of beer"\n', r"C compiler .* error: .*out of beer"),
        ('cdef extern from *:\n    "int absent(void);"\n    int absent()\nabsent()\n', "absent"),
    ],
)
def test_a_failed_build_gives_the_cause_and_the_log(cache, source, cause):
    with pytest.raises(BuildError, match=cause) as caught:
        load(source)
    log = Path(str(caught.value).partition("\nThe full log is in ")[2])
    assert contents(cache) == [log.name]
    assert source.splitlines()[1] in log.read_text(encoding="utf-8")


def test_a_full_disk_is_a_clear_error_and_leaves_nothing(entry, cache, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_text", full)
    with pytest.raises(GecompileError, match="cannot write it: No space left"):
        load("pass\n")
    assert contents(cache) == [entry.name]


def test_names_cannot_lead_out_of_the_cache(entry):
    with pytest.raises(ValueError, match="lower-case word"):
        load_extension("../up", "", str)
    with pytest.raises(ValueError, match="note's name"):
        write_note(load(), "../up", {})


def test_a_note_stays_with_its_entry(entry):
    assert read_note(load(), "break-even") is None
    write_note(load(), "break-even", {"games": 1.5})
    assert read_note(load(), "break-even") == {"games": 1.5}


@pytest.mark.parametrize("content", [b"", b'{"games": ', b"[1]", b"\xff\xfe\xff"])
def test_a_corrupt_note_reads_as_none(entry, content):
    write_note(load(), "speed", {})
    next(entry.glob("note-*")).write_bytes(content)
    assert read_note(load(), "speed") is None


def test_a_note_for_an_evicted_entry_is_dropped(entry, cache):
    extension = load()
    shutil.rmtree(entry)
    write_note(extension, "speed", {"games": 1})
    assert contents(cache) == []


def test_names_beyond_ascii_still_translate():
    assert load("def größe():\n    return 7\n").module.größe() == 7
