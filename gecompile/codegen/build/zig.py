"""Zig's C compiler, which the `compiler` extra installs: a Clang with a C library's headers."""

import re
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

# Unless told otherwise, Zig keeps all that it has ever built in the home folder.
CACHE_VARIABLES = ("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR")


def installed_zig() -> tuple[str, ...]:
    """The command of the `ziglang` package, or nothing. It needs no Python to start."""
    spec = find_spec("ziglang")
    return (str(Path(spec.origin).with_name("zig")), "cc") if spec and spec.origin else ()


def is_zig(command: tuple[str, ...]) -> bool:
    return any("zig" in Path(name).name and verb == "cc" for name, verb in pairwise(command))


def zig_flags(platform: str, machine: str, c_library: str | None) -> tuple[str, ...]:
    """What Zig needs to build a module for this system, with no other compiler's help."""
    flags = (
        "-shared",
        "-rtlib=none",  # modules need none of it, and it takes seconds to build
        "-fno-sanitize=undefined",  # which Zig would turn on with -O0
        "-fomit-frame-pointer",
    )
    if platform == "darwin":
        return (*flags, "-undefined", "dynamic_lookup")
    if machine in ("x86_64", "aarch64") and (
        glibc := re.match(r"glibc (\d+\.\d+)", c_library or "")
    ):
        # Without a target, Zig asks `cc` where the C library is. Debian's pyconfig.h includes
        # a file from /usr/include, which a target leaves out.
        return (*flags, f"--target={machine}-linux-gnu.{glibc[1]}", "-idirafter", "/usr/include")
    return flags


def in_zigs_spelling(flag: str) -> str:
    """Zig reads a hyphen in a processor's name as taking a feature away."""
    return flag.replace("x86-64-", "x86_64_").replace("=x86-64", "=x86_64")
