import sys
import sysconfig

import pytest
from cache_support import contents, load, private_cache, script, wrapper  # noqa: F401

from gecompile.codegen.build import NoCompiler, find_toolchain
from gecompile.codegen.build.compilers import what_to_install
from gecompile.support.errors import InputError

EXTRA = "pip install 'gecompile[compiler]'"
# Drops the words that only Zig takes, and leaves a cache as Zig does.
AS_GCC = """shift; : > "$ZIG_GLOBAL_CACHE_DIR"
for word; do shift; case $word in --target=*|-rtlib=*) ;; *) set -- "$@" "$word";; esac; done"""


@pytest.fixture(autouse=True)
def extra(monkeypatch, tmp_path):
    """The `compiler` extra is missing until a test installs a stand-in for it."""
    monkeypatch.setitem(sys.modules, "ziglang", None)

    def install(body=None):
        package = tmp_path / "site" / "ziglang"
        package.mkdir(parents=True)
        (package / "__init__.py").touch()
        del sys.modules["ziglang"]
        monkeypatch.syspath_prepend(package.parent)
        return script(package / "zig", body) if body else wrapper(package / "zig", AS_GCC)

    return install


@pytest.fixture
def bin_folder(monkeypatch, tmp_path):
    """Call it to make this folder, which it returns, the whole path."""
    monkeypatch.setattr("gecompile.codegen.build.compilers._PYTHONS_COMPILER", ())

    def use():
        monkeypatch.setenv("PATH", str(tmp_path / "bin"))
        return tmp_path / "bin"

    return use


def refusal(advice="install"):
    with pytest.raises(NoCompiler) as caught:
        find_toolchain()
    message = str(caught.value)
    assert advice in message
    assert "\n" not in message
    return message


def test_no_compiler_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setattr("gecompile.codegen.build.compilers._PYTHONS_COMPILER", ("gcc",))
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "no C compiler was found" in refusal(what_to_install())
    assert EXTRA in refusal()


@pytest.mark.parametrize(
    ("platform", "advice"), [("linux", "apt"), ("darwin", "xcode-select"), ("win32", "WSL")]
)
def test_advice_fits_the_platform(platform, advice):
    assert advice in what_to_install(platform)


def test_a_missing_cc_is_not_replaced_by_another_compiler(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    assert "CC is set to 'no-such-compiler'" in refusal("correct CC, or unset it to use")
    monkeypatch.setenv("PATH", "")
    assert EXTRA in refusal("correct CC, or unset it and")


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
    assert cause in refusal("correct CC")
    assert list(cache.iterdir()) == []


def test_missing_python_headers_are_no_compiler(monkeypatch, tmp_path):
    monkeypatch.setattr(sysconfig, "get_paths", lambda: {"include": str(tmp_path)})
    assert "Python.h is missing" in refusal("python3-dev")
    assert EXTRA not in refusal()
    monkeypatch.setenv("PATH", str(tmp_path))
    assert EXTRA in refusal("No C compiler was found either")


def test_broken_python_headers_are_not_blamed_on_the_compiler(monkeypatch, tmp_path):
    (tmp_path / "Python.h").touch()
    (tmp_path / "pyconfig.h").write_text("#include <gone/pyconfig.h>")
    paths = dict.fromkeys(("include", "platinclude"), str(tmp_path))
    monkeypatch.setattr(sysconfig, "get_paths", lambda: paths)
    assert "gone/pyconfig.h" in refusal("python3-dev")
    assert EXTRA not in refusal()


def test_the_extra_is_used_only_when_no_other_compiler_works(extra, bin_folder, tmp_path):
    before = find_toolchain()
    zig = extra()
    assert find_toolchain() == before
    folder = bin_folder()
    assert find_toolchain().compiler == (str(zig), "cc")
    script(folder / "cc", "exit 1")
    assert find_toolchain().compiler == (str(zig), "cc")
    assert find_toolchain().key != before.key


def test_the_extra_takes_over_from_a_compiler_that_breaks_later(extra, bin_folder, tmp_path):
    zig, broken = extra(), tmp_path / "broken"
    compiler = wrapper(tmp_path / "bin" / "cc", f"[ -e '{broken}' ] && exit 1")
    bin_folder()
    assert find_toolchain().compiler == (str(compiler),)
    broken.touch()
    extension = load()
    assert extension.module.answer() == 42
    assert find_toolchain().compiler == (str(zig), "cc")
    assert contents(extension.path.parent) == ["entry.json", "module.so", "source.pyx"]


def test_an_extra_that_fails_is_named_and_not_advised(extra, bin_folder):
    extra("echo 'zig is damaged'; exit 1")
    script(bin_folder() / "cc", "echo 'cc is damaged'; exit 1")
    assert "cc is damaged" in refusal("zig is damaged")
    assert EXTRA not in refusal("apt" if sys.platform == "linux" else "install")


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
