"""Only placing an order rounds, so a scalar rounding in a kernel marks a loop left scalar."""

import re
import shutil
import subprocess

import pytest

from gecompile import load_problem
from gecompile.codegen.build.cpu import detect_cpu
from gecompile.codegen.native import WHOLE_LANGUAGE
from gecompile.rules.language import FUNCTIONS, INFIX
from gecompile.simulate.backends import Kernel, PythonBackend
from gecompile.simulate.workers import Workers

RULES = [
    *(f"position {symbol} 3" for symbol, each in INFIX.items() if not each.calls_libm),
    *(
        f"{name}({', '.join(['x', '2', 'backlog'][: each.arity])}) - on_hand"
        for name, each in FUNCTIONS.items()
        if not each.is_lookup and not each.calls_libm and not each.recurrence
    ),
    "30 - position if position <= 20 else 0",
    "x if backlog else (ses(demand, 0.2) / week if x > 3 else order_of(2) * lag(received, 2))",
]


@pytest.mark.skipif(
    not shutil.which("objdump") or "avx2" not in detect_cpu().features, reason="reads x86 code"
)
@pytest.mark.parametrize("flags", ["", "-march=x86-64-v3"])
@pytest.mark.parametrize("bits", [32, 64])
def test_a_kernel_is_vectorised_whatever_its_operators(monkeypatch, flags, bits):
    monkeypatch.setenv("GECOMPILE_CFLAGS", flags)
    problem = load_problem("uniform")
    programs = PythonBackend(problem, WHOLE_LANGUAGE).compile(RULES)
    kernel = Kernel(problem, Workers(1), programs, bits=bits)
    listing = subprocess.check_output(["objdump", "-d", kernel.extension.path], text=True)
    assert set(re.findall(r"\tv(?:round|rndscale)([sp][sd])", listing)) == {
        "ps" if bits == 32 else "pd"
    }
