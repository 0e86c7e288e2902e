"""Which vector instructions the compiler may use, and which it did use."""

import re
import subprocess
from pathlib import Path

from benchmarks.verdicts import Row
from gecompile.codegen.build import find_toolchain

# Every week of every tier needs all of these.
_WEEKLY = ("add", "sub", "mul", "min", "max", "round")
_X86 = re.compile(r"\tv?(add|sub|mul|min|max|round)([sp])[sd]\s.*%([xyz]mm)")


def uses_avx512() -> bool:
    toolchain = find_toolchain()
    command = [*toolchain.compiler, *toolchain.flags, "-dM", "-E", "-x", "c", "-"]
    macros = subprocess.run(command, input="", capture_output=True, text=True, check=True).stdout
    return "__AVX512F__" in macros


def vectorisation(name: str, module: Path) -> Row:
    """Counts the weekly operations that have no packed form. Only x86 is read.

    Some scalar arithmetic is expected: a game's set-up and totals, and the evaluator's path for
    a single scenario.
    """
    listing = subprocess.check_output(["objdump", "-d", "--no-show-raw-insn", module], text=True)
    found = _X86.findall(listing.replace("rndscale", "round"))
    if not found:
        raise SystemExit(f"error: no x86 arithmetic in the disassembly of {module}")
    packed = [(operation, register) for operation, form, register in found if form == "p"]
    missing = sorted({*_WEEKLY} - {operation for operation, _ in packed})
    registers = " and ".join(sorted({register for _, register in packed})) or "none"
    detail = f"{len(packed)} packed instructions ({registers}), {len(found) - len(packed)} scalar"
    detail += f"; no packed {', '.join(missing)}" if missing else ""
    return Row(f"operations not vectorised, {name}", [len(missing)], detail, at_most=0)
