"""Random models, and what must hold for them."""

import numpy as np

from fuzz import samples
from gecompile.codegen.native import WHOLE_LANGUAGE
from gecompile.problem.model import complete_policy
from gecompile.problem.reader import problem_from_table, problem_table
from gecompile.rules.language import MODEL_OPERATORS, OPERATORS
from gecompile.rules.literals import constants_of
from gecompile.rules.parser import parse_rules
from gecompile.rules.tree import Call, size, walk
from gecompile.simulate.backends import GrammarEvaluator, Kernel, PythonBackend
from gecompile.simulate.scenarios import Source, Stream
from gecompile.simulate.workers import Workers
from gecompile.support.errors import InputError

# Among them are words of the game, of C, of Cython and of the generated code.
NAMES = ("a", "stock", "x", "position", "short", "cdef", "v0", "c0_0", "lag1", "zero", "order", "i")
PIECES = (
    *NAMES,
    *"()=,;#.\n\t \0é'\"\\",
    "decide",
    "decide(a)",
    "cost",
    "week",
    "==",
    "holt(",
    "1e999",
)
SOURCES = ({"uniform": [0, 9]}, {"poisson": 3}, {"values": [2.5, 0, 7] * 4})


def formula(random, names, depth=2, allowed=MODEL_OPERATORS):
    def operand():
        return formula(random, names, depth - 1, allowed)

    if depth == 0 or random.random() < 0.1:
        return random.choice([*names, *names, "0", "2", "0.7"])
    while True:
        text = samples.operation(random, lambda: "OPERAND", 1)
        calls = {node.name for node in walk(parse_rules(text)[0]) if isinstance(node, Call)}
        if calls <= allowed:
            first, *rest = text.split("OPERAND")
            return first + "".join(operand() + part for part in rest)


def table(random, allowed=MODEL_OPERATORS):
    names = random.sample(NAMES, 7)
    inputs = {name: random.choice(SOURCES) for name in names[: random.randint(0, 2)]}
    start = {name: random.choice([0, 3, -1.5]) for name in names[2:5]}
    known, lines = [*inputs, *start, "week"], []
    for number in range(random.randint(2, 7)):
        text = formula(random, known, 2, allowed)
        if number == 1 or random.random() < 0.25:
            reads = random.sample(known, random.randint(0, 3))
            shape = random.choice(["{} + {}", "{1} - {0}", "lag({}, 2) - ma({}, 3)", "{}"])
            text = shape.format(f"decide({', '.join(reads)})", f"({text})")
        name = random.choice(names)
        lines.append(f"{name} = {text}" + random.choice(["", "  # a = (", "\n"]))
        known += [name] * (name not in known)
    lines.append(f"cost = {' + '.join(known)}")
    step = "\n".join(lines)
    return {
        "weeks": 12,
        "warmup": random.randint(0, 3),
        "step": step,
        "start": start,
        "inputs": inputs,
    }


def policy(random, model, allowed=MODEL_OPERATORS):
    return "; ".join(formula(random, scope.names, 3, allowed) for scope in model.scopes)


def step_is_read_or_refused(random):
    content = table(random)
    content["step"] = samples.damaged(random, content["step"], PIECES)
    try:
        model = problem_from_table(content, "m")
    except InputError as error:
        assert str(error).startswith("m: step:") and str(error).endswith("^")
        return
    assert problem_from_table(problem_table(model), "m") == model
    python = PythonBackend(model, WHOLE_LANGUAGE)
    scenarios = Source(model, 0, Stream.TEST).take(1)
    assert not np.isnan(python.play(python.compile(["1"]), np.arange(1), scenarios).costs).any()


def rule_parsers_agree(random):
    model = problem_from_table(table(random), "m")
    text = random.choice([policy(random, model), formula(random, model.readable)])
    text = samples.damaged(random, text, (*PIECES, *samples.RULE_PIECES))
    try:
        complete_policy(model, text)
        nodes = sum(map(size, parse_rules(text)))
    except InputError:
        nodes = 0
    assert PythonBackend(model, WHOLE_LANGUAGE).compile([text]).sizes[0] == nodes, text


def back_ends_agree(random, narrow=False):
    """All three in 64 bits, or the native two in 32."""
    allowed = {name for name in MODEL_OPERATORS if not (narrow and OPERATORS[name].calls_libm)}
    model = problem_from_table(table(random, allowed), "m")
    policies = [policy(random, model, allowed) for _ in range(4)] + ["1e300 * 1e300 * 0", "-1e12"]
    scenarios = Source(model, 1, Stream.TEST).take(random.choice([3, 70, 200]))
    if narrow:
        scenarios = scenarios.for_screening()
        assert scenarios.bits == 32
    evaluator = GrammarEvaluator(model, Workers(2), bits=[scenarios.bits])
    programs, chosen = evaluator.compile(policies), np.arange(len(policies))
    kernel = Kernel(model, Workers(1), programs, bits=scenarios.bits)
    width = max(len(constants_of(each)) for each in policies)
    given = np.array([[random.uniform(0, 3) for _ in range(width)] for _ in policies])
    for constants in (None, given):
        native = evaluator.play(programs, chosen, scenarios, constants=constants, measured=True)
        built = kernel.play(programs, chosen, scenarios, constants=constants)
        np.testing.assert_array_equal(built.costs, native.costs, model.step)
        if scenarios.count > 64:
            later = evaluator.play(programs, chosen, scenarios, slice(64, None), constants)
            np.testing.assert_array_equal(later.costs, native.costs[:, 64:])
        for part in () if narrow else (slice(0, 2), slice(-2, None)):
            python = PythonBackend(model, WHOLE_LANGUAGE)
            expected = python.play(programs, chosen, scenarios, part, constants, measured=True)
            np.testing.assert_array_equal(native.costs[:, part], expected.costs, model.step)
            np.testing.assert_array_equal(native.measures[..., part], expected.measures)
