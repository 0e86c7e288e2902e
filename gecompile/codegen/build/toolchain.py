"""Settle on a compiler and its flags, and remember the choice so that it is probed once."""

import os
import sys
import sysconfig
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gecompile.codegen.build.compilers import (
    Command,
    NoCompiler,
    NoHeaders,
    find_compilers,
    fingerprint,
    what_to_install,
)
from gecompile.codegen.build.cpu import detect_cpu
from gecompile.codegen.build.flags import Flags, flag_choices, split_setting, zig_flag_choices
from gecompile.codegen.build.location import cache_folder
from gecompile.codegen.build.slots import Slot, digest
from gecompile.codegen.build.zig import is_zig


@dataclass(frozen=True)
class Toolchain:
    compiler: Command
    flags: Flags
    headers: tuple[str, ...]
    key: str  # changes with the compiler, the flags, the processor and Python's ABI

    def command(self, source: str, module: str) -> list[str]:
        """The command that compiles and links one C file."""
        includes = (f"-I{folder}" for folder in self.headers)
        return [*self.compiler, *self.flags, *includes, source, "-o", module, "-lm"]


def find_toolchain(folder: Path | None = None, afresh: bool = False) -> Toolchain:
    """The best toolchain that works. The choice is kept in `folder`, by default the cache."""
    options = toolchain_options(extra_flags())
    slot = Slot(cache_folder(folder), "toolchain", digest([option.key for option in options]))
    if not afresh and (toolchain := _recall(slot, options)):
        return toolchain

    from gecompile.codegen.build.compile import first_that_works

    with slot.locked():
        if not afresh and (toolchain := _recall(slot, options)):
            return toolchain
        with slot.work_folder() as work_folder:
            toolchain = first_that_works(options, work_folder)
        with suppress(OSError):
            slot.choice.write_text(toolchain.key, encoding="ascii")
        return toolchain


def extra_flags() -> Flags:
    return split_setting("GECOMPILE_CFLAGS", os.environ.get("GECOMPILE_CFLAGS", ""))


def toolchain_options(extra: Flags) -> list[Toolchain]:
    """Every pairing of a compiler and flags that might work, best first."""
    require_supported_platform()
    headers = _python_headers()  # first, since no compiler can do without them
    compilers, cpu, library = find_compilers(), detect_cpu(), c_library()
    abi = (sys.version, sysconfig.get_config_var("EXT_SUFFIX"), library)
    options = []
    for compiler in compilers:
        facts = fingerprint(compiler)
        if is_zig(compiler):
            choices = zig_flag_choices(sys.platform, cpu, library, extra)
        else:
            choices = flag_choices(sys.platform, cpu, extra)
        for flags in choices:
            options.append(Toolchain(compiler, flags, headers, digest([facts, flags, cpu, abi])))
    return options


def require_supported_platform() -> None:
    if os.name != "posix":
        raise NoCompiler(f"compiling needs Linux or macOS; {what_to_install()}")


def _recall(slot: Slot, options: list[Toolchain]) -> Toolchain | None:
    try:
        key = slot.choice.read_text(encoding="ascii", errors="replace")
    except OSError:
        return None
    return next((option for option in options if option.key == key), None)


def _python_headers() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    if not os.access(Path(paths["include"], "Python.h"), os.R_OK):
        raise NoHeaders.because(f"Python.h is missing from {paths['include']}")
    return tuple(dict.fromkeys((paths["include"], paths["platinclude"])))


def c_library() -> str | None:
    try:
        return os.confstr("CS_GNU_LIBC_VERSION")
    except (OSError, ValueError):
        return None
