"""The two ways in which a build fails, and what to install on each platform."""

import sys

from gecompile.errors import GecompileError


class NoCompiler(GecompileError):
    """This machine cannot build extensions at all."""


class BuildError(GecompileError):
    """The compiler works, but one source did not become a module."""


def what_to_install(platform: str = sys.platform) -> str:
    if platform == "darwin":
        return "install Apple's command line tools with `xcode-select --install`"
    if platform == "win32":
        return "install WSL with `wsl --install` and run gecompile there"
    if platform == "linux":
        return (
            "install gcc and Python's headers (`apt install build-essential python3-dev` "
            "or `dnf install gcc python3-devel`)"
        )
    return "install gcc or clang, and Python's headers"
