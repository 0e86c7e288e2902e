"""Try toolchains on a trivial file, and tell a broken compiler from bad flags."""

from pathlib import Path

from gecompile.codegen.build.compilers import chosen_compiler
from gecompile.codegen.build.failures import NoCompiler, what_to_install
from gecompile.codegen.build.process import run_tool
from gecompile.codegen.build.toolchain import Toolchain, extra_flags, toolchain_options
from gecompile.errors import GecompileError, InputError
from gecompile.files import writing

# pyconfig.h shows that Python's headers are usable, and is much shorter than Python.h.
_TRIVIAL = """\
#include <pyconfig.h>
#include <math.h>
double probe(double x) { return floor(x); }
"""


def first_that_works(options: list[Toolchain], temporary: Path) -> Toolchain:
    for option in options:
        fault = _fault(option, temporary)
        if fault is None:
            return option
    if "No space left" in str(fault):
        raise GecompileError(f"{temporary.parent}: cannot write it: No space left on device")
    if extra_flags() and any(_fault(plain, temporary) is None for plain in toolchain_options(())):
        raise InputError(f"GECOMPILE_CFLAGS: the C compiler refuses these flags: {fault}")
    advice = f"correct or unset CC, or {what_to_install()}"
    raise NoCompiler(
        f"the C compiler {options[-1].compiler[0]} cannot build a trivial file ({fault}); "
        f"{advice if chosen_compiler() else what_to_install()}"
    )


def _fault(toolchain: Toolchain, temporary: Path) -> str | None:
    source, module = temporary / "probe.c", temporary / "probe.so"
    with writing(source):
        source.write_text(_TRIVIAL, encoding="ascii")
        module.unlink(missing_ok=True)
    return run_tool(toolchain.command(source.name, module.name), module).fault
