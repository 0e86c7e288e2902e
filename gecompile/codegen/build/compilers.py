"""Find C compilers, and tell when one has changed, without running them."""

import os
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path

from gecompile.codegen.build.failures import NoCompiler, what_to_install
from gecompile.codegen.build.flags import split_setting
from gecompile.errors import printable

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


def chosen_compiler() -> str:
    return os.environ.get("CC", "").strip()


def find_compilers() -> list[Command]:
    """The commands worth trying, best first. If CC is set, it is the only one."""
    if chosen := chosen_compiler():
        words = (chosen,) if _programs(chosen) else split_setting("CC", chosen)
        if command := _located(words):
            return [command]
        raise NoCompiler(
            f"CC is set to '{printable(chosen)}', which is not a program; "
            f"correct or unset it, or {what_to_install()}"
        )
    found = filter(None, map(_located, (_PYTHONS_COMPILER, ("cc",), ("gcc",), ("clang",))))
    if commands := list(dict.fromkeys(found)):
        return commands
    raise NoCompiler(f"no C compiler was found; {what_to_install()}")


def fingerprint(command: Command) -> list[object]:
    """Facts that change when the compiler does."""
    # A wrapper such as ccache runs a later word, or a later program of its own name.
    names = [command[0], Path(command[0]).name, *(w for w in command[1:] if not w.startswith("-"))]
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
