import sysconfig

import pytest
from cache_support import contents, load, private_cache, script, wrapper  # noqa: F401

from gecompile.codegen.build import NoCompiler, find_toolchain
from gecompile.codegen.build.compilers import what_to_install
from gecompile.support.errors import InputError


def refusal():
    with pytest.raises(NoCompiler) as caught:
        find_toolchain()
    message = str(caught.value)
    assert what_to_install() in message
    assert "\n" not in message
    return message


def test_no_compiler_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setattr("gecompile.codegen.build.compilers._PYTHONS_COMPILER", ("gcc",))
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "no C compiler was found" in refusal()


@pytest.mark.parametrize(
    ("platform", "advice"), [("linux", "apt"), ("darwin", "xcode-select"), ("win32", "WSL")]
)
def test_advice_fits_the_platform(platform, advice):
    assert advice in what_to_install(platform)


def test_a_missing_cc_is_not_replaced_by_another_compiler(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    assert "CC is set to 'no-such-compiler'" in refusal()


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("echo 'stdio.h is gone' >&2; exit 1", "stdio.h is gone"),
        ("exit 3", "status 3"),
        ("exit 0", "wrote no file"),
        ("kill -9 $$", "signal 9"),
    ],
)
def test_a_broken_cc_is_no_compiler(monkeypatch, tmp_path, cache, body, cause):
    monkeypatch.setenv("CC", str(script(tmp_path / "broken", body)))
    assert cause in refusal()
    assert list(cache.iterdir()) == []


def test_missing_python_headers_are_no_compiler(monkeypatch, tmp_path):
    monkeypatch.setattr(sysconfig, "get_paths", lambda: {"include": str(tmp_path)})
    assert "Python.h is missing" in refusal()


def test_without_cc_a_broken_compiler_gives_way_to_the_next(monkeypatch, tmp_path):
    monkeypatch.setattr("gecompile.codegen.build.compilers._PYTHONS_COMPILER", ())
    script(tmp_path / "bin" / "cc", "exit 1")
    clang = wrapper(tmp_path / "bin" / "clang")
    monkeypatch.setenv("PATH", str(clang.parent))
    assert find_toolchain().compiler == (str(clang),)


def test_cc_may_hold_spaces_or_arguments(monkeypatch, tmp_path):
    compiler = wrapper(tmp_path / "my tööls" / "cc")
    monkeypatch.setenv("CC", str(compiler))
    assert find_toolchain().compiler == (str(compiler),)
    monkeypatch.setenv("CC", f"'{compiler}' -pthread")
    assert find_toolchain().compiler == (str(compiler), "-pthread")


def test_refused_tuning_is_dropped_and_the_choice_remembered(monkeypatch, tmp_path, cache):
    calls = tmp_path / "calls"
    picky = f"echo >> '{calls}'; case \"$*\" in *=native*) exit 1;; esac"
    monkeypatch.setenv("CC", str(wrapper(tmp_path / "picky", picky)))
    toolchain = find_toolchain()
    assert not [flag for flag in toolchain.flags if "native" in flag]
    calls.unlink()
    assert find_toolchain() == toolchain
    assert not calls.exists()
    next(cache.glob("*.choice")).write_bytes(b"\xff\x00")
    assert find_toolchain() == toolchain


def test_bad_flags_are_blamed_on_the_flags(monkeypatch):
    monkeypatch.setenv("GECOMPILE_CFLAGS", "-fno-such-flag")
    with pytest.raises(InputError, match=r"GECOMPILE_CFLAGS: .*-fno-such-flag"):
        find_toolchain()


def test_fast_math_cannot_come_in_through_cc(monkeypatch):
    monkeypatch.setenv("CC", "cc -ffast-math")
    with pytest.raises(InputError, match="CC: remove -ffast-math"):
        find_toolchain()


def test_a_compiler_that_breaks_after_its_probe_is_no_compiler(monkeypatch, tmp_path, cache):
    broken = tmp_path / "broken"
    monkeypatch.setenv("CC", str(wrapper(tmp_path / "cc", f"[ -e '{broken}' ] && exit 1")))
    find_toolchain()
    broken.touch()
    with pytest.raises(NoCompiler, match="trivial file"):
        load()
    assert contents(cache) == []


def test_a_preloaded_sanitizer_is_kept_from_the_compiler(monkeypatch, tmp_path):
    compiler = wrapper(tmp_path / "cc", '[ -n "$LD_PRELOAD" ] && exit 1')
    monkeypatch.setenv("CC", str(compiler))
    monkeypatch.setenv("LD_PRELOAD", "libasan.so.0")
    assert find_toolchain().compiler == (str(compiler),)
