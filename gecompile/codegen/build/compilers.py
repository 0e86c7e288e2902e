"""Find Cython and the C compilers, and tell when one has changed, without running them."""

import os
import re
import sys
import sysconfig
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from gecompile.codegen.build.flags import CYTHON_DIRECTIVES, split_setting
from gecompile.codegen.build.zig import installed_zig
from gecompile.support.errors import GecompileError, printable

Command = tuple[str, ...]

# Read on import, because sysconfig's first use is not thread-safe in Python 3.11.
_PYTHONS_COMPILER = tuple((sysconfig.get_config_var("CC") or "").split())

_STEERING_VARIABLES = (
    "COMPILER_PATH",
    "CPATH",
    "C_INCLUDE_PATH",
    "DEVELOPER_DIR",
    "GCC_EXEC_PREFIX",
    "LIBRARY_PATH",
    "MACOSX_DEPLOYMENT_TARGET",
    "SDKROOT",
)
# On macOS /usr/bin/cc is a stub that stays the same when these are upgraded.
_BEHIND_APPLE_STUB = (
    "/Library/Developer/CommandLineTools/usr/bin/clang",
    "/var/db/xcode_select_link/Toolchains/XcodeDefault.xctoolchain/usr/bin/clang",
)


# Cython runs in a process of its own because it keeps global state and is not thread-safe.
# That process is short-lived, so it skips garbage collection. A fifth of its time would go on
# teaching its scanner all the letters of Unicode, which an ASCII source has no need of.
_CYTHON_LAUNCHER = """\
import gc, os, sys
gc.disable()
sys.path.append(sys.argv.pop(1))
with open(sys.argv[-1], "rb") as source:
    if source.read().isascii():
        from Cython.Compiler import Lexicon
        Lexicon.unicode_start_ch_any, Lexicon.unicode_start_ch_range = "_", "AZaz"
        Lexicon.unicode_continuation_ch_any, Lexicon.unicode_continuation_ch_range = "_", "09"
from Cython.Compiler.Main import main
main(command_line=1)
sys.stdout.flush()
os._exit(0)
"""


class NoCompiler(GecompileError):
    """This machine cannot build extensions at all."""


class NoHeaders(NoCompiler):
    """Python's headers are missing or unusable, which no other compiler would mend."""

    @classmethod
    def because(cls, cause: str) -> "NoHeaders":
        advice = (
            f"{cause}, and no C compiler can build without Python's headers; install them "
            "(`apt install python3-dev` or `dnf install python3-devel`), or use a Python that "
            "comes with them, as those of uv and conda do"
        )
        if chosen_compiler() or usual_compilers():
            return cls(advice)
        return cls(f"{advice}. No C compiler was found either; {what_to_install()}")


class BuildError(GecompileError):
    """The compiler works, but one source did not become a module."""


def what_to_install(platform: str = sys.platform) -> str:
    if platform == "win32":
        return "install WSL with `wsl --install` and run gecompile there"
    system = {
        "darwin": "Apple's command line tools with `xcode-select --install`",
        "linux": "gcc with `apt install build-essential` or `dnf install gcc`",
    }.get(platform, "gcc or clang")
    if installed_zig():
        return f"install {system}"
    return f"install a compiler with `pip install 'gecompile[compiler]'`, or {system}"


def how_to_mend() -> str:
    """Advice for when no compiler works. CC rules out the others, so it comes first."""
    if not chosen_compiler():
        return what_to_install()
    if usual_compilers():
        return "correct CC, or unset it to use a compiler that is installed"
    return f"correct CC, or unset it and {what_to_install()}"


def chosen_compiler() -> str:
    return os.environ.get("CC", "").strip()


def find_compilers() -> list[Command]:
    """The commands worth trying, best first. If CC is set, it is the only one."""
    if chosen := chosen_compiler():
        words = (chosen,) if _programs(chosen) else split_setting("CC", chosen)
        if command := _located(words):
            return [command]
        raise NoCompiler(
            f"CC is set to '{printable(chosen)}', which is not a program; {how_to_mend()}"
        )
    if commands := usual_compilers():
        return commands
    raise NoCompiler(f"no C compiler was found; {how_to_mend()}")


def usual_compilers() -> list[Command]:
    names = (_PYTHONS_COMPILER, ("cc",), ("gcc",), ("clang",), installed_zig())
    return list(dict.fromkeys(filter(None, map(_located, names))))


def fingerprint(command: Command) -> list[object]:
    """Facts that change when the compiler does."""
    # A wrapper such as ccache runs a later word, or a later program of its own name.
    names = [command[0], Path(command[0]).name, *(w for w in command[1:] if not w.startswith("-"))]
    if "ziglang" in command:  # as in `python -m ziglang cc`
        names += installed_zig()[:1]
    if sys.platform == "darwin":
        names += _BEHIND_APPLE_STUB
    programs = dict.fromkeys(path.resolve() for name in names for path in _programs(name))
    facts: list[object] = [command[1:], [os.environ.get(name) for name in _STEERING_VARIABLES]]
    for program in programs:
        with suppress(OSError):
            status = program.stat()
            facts.append((str(program), status.st_size, status.st_mtime_ns))
    return facts


def _located(words: Command) -> Command:
    """The command with its program's full path, or nothing if there is no such program."""
    programs = _programs(words[0]) if words else []
    # Links stay unresolved, because a compiler may act on the name that it was called by.
    return (str(programs[0].absolute()), *words[1:]) if programs else ()


def _programs(name: str) -> list[Path]:
    folders = [""] if os.sep in name else os.get_exec_path()
    paths = (Path(folder, name) for folder in folders)
    return [path for path in paths if os.access(path, os.X_OK) and path.is_file()]


def cython_version() -> str:
    """Read from its source, as Cython is too slow to import on a cache hit."""
    text = (_cython_package() / "Shadow.py").read_bytes()
    version = re.search(rb"^__version__\b.*", text, re.MULTILINE)
    return (version[0] if version else text).decode(errors="replace")


def cython_command(source: str, c_file: str, module_name: str) -> list[str]:
    python = [sys.executable, "-I", "-S", "-c", _CYTHON_LAUNCHER, str(_cython_package().parent)]
    options = ["--fast-fail", "-X", ",".join(CYTHON_DIRECTIVES), "--module-name", module_name]
    return [*python, *options, "-o", c_file, source]


def _cython_package() -> Path:
    spec = find_spec("Cython")
    if spec is None or spec.origin is None:
        raise NoCompiler("Cython is missing; install it with `pip install Cython`")
    return Path(spec.origin).absolute().parent
