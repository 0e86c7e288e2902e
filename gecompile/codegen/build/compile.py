"""Build one entry: render, run Cython, run the C compiler, publish and load."""

import time
from collections.abc import Callable

from gecompile.codegen.build.cython_tool import cython_command
from gecompile.codegen.build.entries import MODULE, SOURCE, Loaded, load_entry, publish
from gecompile.codegen.build.failures import BuildError
from gecompile.codegen.build.probe import first_that_works
from gecompile.codegen.build.process import run_tool
from gecompile.codegen.build.slots import Slot, remove
from gecompile.codegen.build.toolchain import Toolchain
from gecompile.errors import printable
from gecompile.files import writing

_C_FILE = "source.c"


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

    with slot.temporary() as temporary:
        with writing(temporary / SOURCE):
            (temporary / SOURCE).write_text(source, encoding="utf-8")

        cython = run_tool(cython_command(SOURCE, _C_FILE, slot.module_name), temporary / _C_FILE)
        transcript += cython.transcript
        if cython.fault:
            raise failure("Cython could not translate", cython.fault)

        compiler = run_tool(toolchain.command(_C_FILE, MODULE), temporary / MODULE)
        transcript += compiler.transcript
        if compiler.fault:
            first_that_works([toolchain], temporary)  # raises if it has broken since it was probed
            raise failure("the C compiler could not build", compiler.fault)

        seconds |= {"cython": cython.seconds, "compile": compiler.seconds}
        remove(temporary / _C_FILE)
        publish(temporary, slot, sum(seconds.values()))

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
