"""Run the compilers: to build one entry of the cache, or to try a toolchain."""

import time
from collections.abc import Callable
from pathlib import Path

from gecompile.codegen.build.compilers import (
    BuildError,
    Command,
    NoCompiler,
    NoHeaders,
    cython_command,
    how_to_mend,
)
from gecompile.codegen.build.entries import MODULE, SOURCE, Loaded, load_entry, publish
from gecompile.codegen.build.process import run_tool
from gecompile.codegen.build.slots import Slot, remove
from gecompile.codegen.build.toolchain import Toolchain, extra_flags, toolchain_options
from gecompile.support.errors import GecompileError, InputError, printable
from gecompile.support.files import writing

_C_FILE = "source.c"
_PLAIN_C = "#include <math.h>\ndouble probe(double x) { return floor(x); }\n"
# pyconfig.h shows that Python's headers are usable, and is much shorter than Python.h.
_TRIVIAL = f"#include <pyconfig.h>\n{_PLAIN_C}"


def build_entry(
    slot: Slot, toolchain: Toolchain, render: Callable[[], str]
) -> tuple[Loaded, dict[str, float]]:
    """Fill a slot whose lock is held. Return the module and the seconds of each step."""
    started = time.perf_counter()
    source = render()
    seconds = {"render": time.perf_counter() - started}
    transcript = ""

    def failure(what: str, cause: str) -> BuildError:
        return BuildError(f"{what} the {slot.kind}: {cause}\n{_keep_log(slot, transcript, source)}")

    with slot.work_folder() as work_folder:
        with writing(work_folder / SOURCE):
            (work_folder / SOURCE).write_text(source, encoding="utf-8")

        cython = run_tool(cython_command(SOURCE, _C_FILE, slot.module_name), work_folder / _C_FILE)
        transcript += cython.transcript
        if cython.fault:
            raise failure("Cython could not translate", cython.fault)

        compiler = run_tool(toolchain.command(_C_FILE, MODULE), work_folder / MODULE)
        transcript += compiler.transcript
        if compiler.fault:
            # This raises if the compiler has broken since it was probed.
            first_that_works([toolchain], work_folder)
            raise failure("the C compiler could not build", compiler.fault)

        seconds |= {"cython": cython.seconds, "compile": compiler.seconds}
        remove(work_folder / _C_FILE)
        publish(work_folder, slot, sum(seconds.values()))

    started = time.perf_counter()
    try:
        loaded = load_entry(slot)
    except ImportError as error:
        slot.withdraw()
        transcript += f"{error}\n"
        raise failure("Python could not load", printable(str(error))) from None
    seconds["load"] = time.perf_counter() - started
    remove(slot.log)
    return loaded, seconds


def _keep_log(slot: Slot, transcript: str, source: str) -> str:
    """Write the log, and return a line that says where it is."""
    listing = "".join(f"{n:5} {line}\n" for n, line in enumerate(source.split("\n"), start=1))
    try:
        slot.log.write_text(f"{transcript}\n{SOURCE}:\n{listing}", "utf-8", "backslashreplace")
    except OSError as error:
        return f"The log could not be written to {slot.log}: {error.strerror}"
    return f"The full log is in {slot.log}"


def first_that_works(options: list[Toolchain], work_folder: Path) -> Toolchain:
    """Try each on a trivial file. If none works, blame the flags, the headers or the compilers."""
    faults: dict[Command, tuple[Toolchain, str]] = {}  # of each compiler's plainest option
    for option in options:
        fault = _fault(option, work_folder)
        if fault is None:
            return option
        faults[option.compiler] = option, fault
    if any("No space left" in fault for _, fault in faults.values()):
        raise GecompileError(f"{work_folder.parent}: cannot write it: No space left on device")
    for plain in toolchain_options(()) if extra_flags() else ():
        if plain.compiler in faults and _fault(plain, work_folder) is None:
            fault = faults[plain.compiler][1]
            raise InputError(f"GECOMPILE_CFLAGS: the C compiler refuses these flags: {fault}")
    for option, fault in faults.values():
        if _fault(option, work_folder, _PLAIN_C) is None:
            raise NoHeaders.because(f"pyconfig.h in {option.headers[-1]} is unusable ({fault})")
    (first, fault), *others = faults.values()
    rest = "".join(f", nor can {option.compiler[0]} ({cause})" for option, cause in others[-1:])
    raise NoCompiler(
        f"the C compiler {first.compiler[0]} cannot build a trivial file ({fault}){rest}; "
        f"{how_to_mend()}"
    )


def _fault(toolchain: Toolchain, work_folder: Path, text: str = _TRIVIAL) -> str | None:
    source, module = work_folder / "probe.c", work_folder / "probe.so"
    with writing(source):
        source.write_text(text, encoding="ascii")
        module.unlink(missing_ok=True)
    return run_tool(toolchain.command(source.name, module.name), module).fault
