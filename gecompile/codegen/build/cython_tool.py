"""Locate the installed Cython, which is too slow to import on a cache hit."""

import re
import sys
from importlib.util import find_spec
from pathlib import Path

from gecompile.codegen.build.failures import NoCompiler
from gecompile.codegen.build.flags import CYTHON_DIRECTIVES

# Cython runs in a process of its own because it keeps global state and is not thread-safe.
# That process is short-lived, so it skips garbage collection.
_LAUNCHER = """\
import gc, os, sys
gc.disable()
sys.path.append(sys.argv.pop(1))
from Cython.Compiler.Main import main
main(command_line=1)
sys.stdout.flush()
os._exit(0)
"""


def cython_version() -> str:
    text = (_package() / "Shadow.py").read_bytes()
    version = re.search(rb"^__version__\b.*", text, re.MULTILINE)
    return (version[0] if version else text).decode(errors="replace")


def cython_command(source: str, c_file: str, module_name: str) -> list[str]:
    python = [sys.executable, "-I", "-S", "-c", _LAUNCHER, str(_package().parent)]
    options = ["--fast-fail", "-X", ",".join(CYTHON_DIRECTIVES), "--module-name", module_name]
    return [*python, *options, source, "-o", c_file]


def _package() -> Path:
    spec = find_spec("Cython")
    if spec is None or spec.origin is None:
        raise NoCompiler("Cython is missing; install it with `pip install Cython`")
    return Path(spec.origin).absolute().parent
