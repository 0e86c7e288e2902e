"""The table's evaluator: its values in both widths, its slopes, and what genomes remember."""

import platform
import re
import shutil
import subprocess

import numpy as np
import pytest

from gecompile import parse_grammar
from gecompile.codegen.build.cpu import detect_cpu
from gecompile.codegen.native import build_together
from gecompile.codegen.table import InputNames, bind_table, table_spec
from gecompile.mapper.mapper import pack
from gecompile.rules.language import OPERATORS, TABLE_OPERATORS
from gecompile.rules.literals import constants_of
from gecompile.simulate.table import TableEvaluator
from gecompile.study.fit.rows import predictions
from gecompile.support.rows import Rows

COLUMNS = InputNames(["a", "b"])
COMPILER = COLUMNS.compiler(TABLE_OPERATORS, 100)
# Multiples of 1/64, which both widths hold exactly. They do not fill the last block.
GRID = np.array([np.arange(-350, 351) / 64, (np.arange(701) * 37 % 199 + 20) / 64])
TRANSCENDENTAL = [
    "sin(a * 9)", "cos(a * 9)", "tanh(a)", "tanh(a / 64)", "exp(a * 4)", "log(a)",
    "log(exp(a * 12))", "b ** a", "a ** 3", "a ** 2", "a ** -0.5",
]  # fmt: skip


@pytest.fixture(scope="module")
def built():
    return dict(
        zip(
            (32, 64),
            build_together([table_spec(TABLE_OPERATORS, n) for n in (32, 64)]),
            strict=True,
        )
    )


def values(text):
    return predictions(COLUMNS.parsed(text), COLUMNS.names, GRID)


def fit(extension, bits, text, target, steps=0, scales=False, is_logistic=False):
    fitter = TableEvaluator(extension, bits, GRID, target, is_logistic).fitter(100, scales, 1e-9)
    constants = constants_of(text)
    program = COMPILER.compile(Rows([text.encode()]))[0][0]
    return fitter.fit(program, constants, [each % 1 != 0 for each in constants], steps)


def used(name, *operands):
    operator = OPERATORS[name]
    first, second, third = (f"({each})" for each in operands)
    if operator.symbol:
        return f"{first} {operator.symbol} {second}"
    forms = {
        "choose": f"{first} if {second} else {third}",
        "negate": f"-{first}",
        "is_zero": f"not {first}",
    }
    return forms.get(name) or f"{name}({', '.join(operands[: operator.arity])})"


@pytest.mark.parametrize("name", sorted(TABLE_OPERATORS))
def test_64_bits_agree_with_the_export_to_the_bit(built, name):
    text = used(name, "a", "b - 1", "a * b")
    assert fit(built[64], 64, text, values(text))[0] == 0
    assert fit(built[64], 64, text, values(text) + 1)[0] == pytest.approx(GRID.shape[1])


@pytest.mark.parametrize("text", TRANSCENDENTAL)
def test_32_bits_keep_six_digits(built, text):
    exact = values(text)
    assert fit(built[32], 32, text, exact)[0] < 1e-12 * (exact**2).sum()


@pytest.mark.parametrize("text", ["sin(exp(99))", "log(exp(99))", "exp(99)", "tanh(exp(99) * 0)"])
def test_32_bits_pass_on_what_is_not_finite(built, text):
    assert fit(built[32], 32, text, GRID[0])[0] == np.inf


def fingerprint(extension):
    target = GRID[0] * GRID[1]
    losses = [fit(extension, 32, text, target)[0] for text in TRANSCENDENTAL]
    fitted = fit(extension, 32, "sin(0.5 * a) + exp(0.25 * b) * a", target, 3, scales=True)
    odds = fit(extension, 32, "a + tanh(0.5 * b)", (target > 1) * 0.5 + 0.25, 3, True, True)
    return hash((*losses, fitted[0], *fitted[1], odds[0], *odds[1]))


def test_32_bits_are_the_same_on_every_processor(built):
    # A change to the arithmetic changes this number. No processor or compiler may.
    assert fingerprint(built[32]) == 2672884143805456885


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names an x86 processor")
def test_and_with_the_narrowest_vectors(built, monkeypatch):
    monkeypatch.setenv("GECOMPILE_CFLAGS", "-march=x86-64")
    plain = table_spec(
        ["add", "multiply", "divide", "negate", "power", "sin", "cos", "tanh", "exp", "log"], 32
    )
    assert fingerprint(plain.build()) == fingerprint(built[32])


@pytest.mark.skipif(
    not shutil.which("objdump") or "avx2" not in detect_cpu().features, reason="reads x86 code"
)
def test_32_bit_functions_are_vectorised(monkeypatch):
    monkeypatch.setenv("GECOMPILE_CFLAGS", "")
    path = table_spec(["power", "sin", "cos", "tanh", "exp", "log"], 32).build().path
    listing = subprocess.check_output(["objdump", "-d", path], text=True)
    assert not re.search(r"<(exp|log|pow|sin|cos|tanh)f?[@>]", listing)
    # Each of them moves a whole number into or out of an exponent or a sign.
    assert re.search(r"vpslld +\$0x17,%[yz]mm", listing)
    listing = re.sub(r"(?s)<__Pyx_\w+>:.*?\n\n", "", listing)  # Cython's own code shifts too
    assert not re.search(r"\t(shl|sar) +\$0x(17|1f),%e", listing)


SLOPES = [
    (name, place)
    for name in sorted(TABLE_OPERATORS)
    for place, slope in enumerate(OPERATORS[name].slopes)
    if slope != "0"
]


@pytest.mark.parametrize(("name", "place"), SLOPES)
def test_each_slope_finds_its_constant_in_a_few_steps(built, name, place):
    def text(number):
        operands = [
            "a / 4 + 2 + sqrt(2)" if name in ("power", "remainder") else "a / 4",
            "b",
            "b - 1",
        ]
        if name in ("choose", "where"):
            operands[name == "choose"] = "a > 0"
        operands[place] = f"{number} * ({operands[place]})"
        return used(name, *operands)

    # A remainder jumps, so only a start that is very near sees one slope throughout.
    start = 1.100001 if name == "remainder" else 1.12
    _, constants, *_ = fit(built[64], 64, text(start), values(text(1.1)), steps=5)
    assert [each for each in constants if each % 1] == pytest.approx([1.1], abs=1e-9)


@pytest.mark.parametrize("bits", [32, 64])
def test_scaling_gives_each_term_its_least_squares_factor(built, bits):
    target = values("3 * a * b + 2 * sin(a) + b * b * b + 7")
    design = np.column_stack([np.ones(len(target)), *map(values, ["a * b", "sin(a)", "b + 1000"])])
    solution, (loss,), *_ = np.linalg.lstsq(design, target, rcond=None)
    found, _, offset, factors = fit(
        built[bits], bits, "a * b - sin(a) + 1 * (b + 1000) + a * b + 5", target, scales=True
    )
    assert [found, offset, *factors] == pytest.approx([loss, *solution, 0, 0], rel=2e-4)


def test_a_logistic_fit_finds_the_log_odds(built):
    chances = values("1 / (1 + exp(1 - 2 * sin(1.3 * a) - 0.5 * b))")
    _, constants, offset, factors = fit(built[64], 64, "sin(1.2 * a) + b", chances, 20, True, True)
    assert [*constants, offset, *factors] == pytest.approx([1.3, -1, 2, 0.5], abs=1e-4)


def test_a_genome_remembers_its_fitted_constants_and_keeps_its_text(built):
    grammar = parse_grammar(
        "<e> ::= sin(<c> * x[0]) * (b ** <n> + 2.5)\n"
        "<c> ::= <d>.<d>\n<d> ::= GE_RANGE:10\n<n> ::= 2 | 3"
    )
    table = bind_table(grammar, COLUMNS, {"a": 1.0, "b": 1.0}, 40).mapper.table
    genomes, target = Rows([pack([1, 2, 0])]), values("sin(1.2345 * a) * (b * b + 2.5)")
    texts = table.map(genomes)[0]
    programs = COMPILER.compile(texts)[0]
    fitter = TableEvaluator(built[32], 32, GRID, target, False).fitter(40, False, 1e-3)
    assert fitter.fit_genomes(table, genomes, programs, 5, np.inf)[0][0] < 1e-4
    assert list(table.map(genomes)[0]) == list(texts) == [b"sin(1.2 * _0) * (b ** 2 + 2.5)"]
    # Neither a whole exponent nor a number that the grammar fixes is fitted.
    constants, free = fitter.constants_of(table, genomes[0], programs[0])
    assert (constants, free) == (pytest.approx([1.2345, 2, 2.5], rel=1e-5), [True, False, False])


def test_a_divisor_that_crosses_zero_is_a_pole(built):
    grammar = parse_grammar("<e> ::= a / b | b / (a + 0.001) | log(b) | log(b - 1) | a + a + a + a")
    table = bind_table(grammar, COLUMNS, {"a": 1.0, "b": 1.0}, 40).mapper.table
    genomes = Rows(pack([choice]) for choice in range(5))
    fitter = TableEvaluator(built[32], 32, GRID, GRID[0], False).fitter(12, True, 1e-3)
    programs = COMPILER.compile(table.map(genomes)[0])[0]
    losses, sizes, poles = fitter.fit_genomes(table, genomes, programs, 0, np.inf)
    assert poles.tolist() == [False, True, False, True, False]
    assert (sizes.tolist(), losses[-1]) == ([7, 9, 6, 8, 0], np.inf)
