"""The evaluator, the kernels, the Python back end and the exported file agree to the bit."""

import inspect
import platform
import runpy
from dataclasses import replace
from functools import cache
from pathlib import Path
from random import Random

import numpy as np
import pytest
from fuzz import checks, samples
from hypothesis import given, settings
from hypothesis import strategies as st

from gecompile.codegen.binding import bind
from gecompile.codegen.native import WHOLE_LANGUAGE, evaluator_spec
from gecompile.codegen.python import function_names, python_source
from gecompile.grammar.parser import read_grammar
from gecompile.problem.model import History, complete_policy
from gecompile.problem.reader import read_problem
from gecompile.rules.language import OPERATORS
from gecompile.simulate.backends import GrammarEvaluator, Kernel, PythonBackend
from gecompile.simulate.game import PythonPolicy
from gecompile.simulate.scenarios import Source, Stream
from gecompile.simulate.workers import Workers

randoms = st.randoms(use_true_random=True)
NAN = "(1e308 * x - 1e308 * x)"  # for any x above 1
AWKWARD = [
    f"min(x, {NAN}) + 1; min({NAN}, x) + 1; max(x, {NAN}) + max(-x, -0)",
    f"({NAN} != 1) + ({NAN} == 1) + ({NAN} <= 1); 3 if {NAN} else 9; ({NAN} >= 1) + ({NAN} < 1)",
    "1e308 * x * x; x / (x - demand) / -0; ceil(-0.5 * x) + floor(1e300 * 1e300 * week)",
    "ses(1e308 * backlog, 0.3); ma(lag(ma(sqrt(-on_hand), 3), 2), 7); abs(5e-324 * x) > 0",
    "0.1 * position + 0.7 * received - order_of(3); 0.49999999999999994; last_order + on_order / 9",
    f"({NAN} and 3) + (0 or {NAN} or 2); (-x) ** 1e9 + 0 ** -x + x ** {NAN}; -x % 3 + x % -{NAN}",
    "exp(1e3 * x) / 1e300 + (not x); log(-inventory) + round(x / 2); (-x) ** 0.5 + (-x) ** 1001",
    "buffered(blend(winters(x, 0.3, 0.1, 0.2, 4), holt(x, 0.6, 0), 0.1), 0.8 * z, 0.1) - position;"
    "batch(croston(x, 0.1, 0.2) + error(tsb(x, 0.2, 0.1), 0.3) - position, sqrt(setup * x));"
    "min(lead * ma(x, 2) * season(x - 1, 0.3, 2) - position, 9)",
]


@cache
def kernel_policies():
    """Builds are slow, so the rules are drawn once and only the chains vary."""
    random = Random(1)
    problem = samples.chain(random, 3)
    return AWKWARD + [
        text for _ in range(4) for text in checks.evolved_policies(random, problem, 2)[0]
    ]


def kernel_for(problem, policies):
    return Kernel(problem, Workers(2), PythonBackend(problem, WHOLE_LANGUAGE).compile(policies))


@settings(max_examples=60)
@given(randoms)
def test_evaluator_on_random_grammars_genomes_and_chains(random):
    checks.evaluator_agrees_with_python(random)


@settings(max_examples=60)
@given(randoms)
def test_evaluator_on_random_networks(random):
    checks.networks_agree_with_python(random)


@pytest.mark.parametrize("count", [3, 70])
def test_kernel_on_a_network(count):
    problem = replace(samples.network(Random(8), 6), whole_units=False)
    policies = ["25 * scale - echelon + 0.6 * expiring(1)", "ma(demand, 2) + lag(expiring(9), 1)"]
    kernel = kernel_for(problem, policies)
    checks.plays_as_python_does(Random(1), kernel, policies, count, override=True)


@settings(max_examples=12)
@given(randoms, st.sampled_from([2, 70]))
def test_evaluator_on_overflow_and_nan(random, count):
    evaluator = GrammarEvaluator(samples.chain(random, 3), Workers(1))
    checks.plays_as_python_does(random, evaluator, AWKWARD, count, override=False)


@pytest.mark.parametrize("count", [2, 70])
def test_evaluator_on_terms_that_are_one_step(count):
    gaps = ["(31.7 - position)", "(x - 6.1)", "(demand - lag(x, 1))", "(9.3 - 2.9)"]
    terms = [form.format(gap) for gap in gaps for form in ("0.3 * {}", "{} * 0.7", "x * {}")]
    sums = ["x / 3 + {}", "{} + x", "19 - {}", "{} - x", "abs(x) - {0} + {0}"]
    policies = [form.format(term) for term in terms for form in sums]
    random = Random(7)
    evaluator = GrammarEvaluator(samples.chain(random, 2, whole_units=False), Workers(1))
    checks.plays_as_python_does(random, evaluator, policies, count, override=False)


def test_more_policies_than_lanes():
    random = Random(2)
    evaluator = GrammarEvaluator(samples.chain(random, 2, varying_delays=True), Workers(2))
    policies = [samples.rule(random, 2) for _ in range(131)]
    checks.plays_as_python_does(random, evaluator, policies, 1, override=True)


@pytest.mark.parametrize("features", [False, True])
@settings(max_examples=10)
@given(randoms, st.sampled_from([3, 70]), st.booleans())
def test_kernel_on_random_chains(features, random, count, override):
    chain = {"whole_units": features, "lost_sales": features, "varying_delays": features}
    chain["terms"] = features
    fixed = {1: "ses(x, 0.4) + 0.2 * (30 - position)"} if features else {}
    policies = [text.split(";", len(fixed))[-1] for text in kernel_policies()]
    kernel = kernel_for(samples.chain(random, 3, fixed, **chain), policies)
    checks.plays_as_python_does(random, kernel, policies, count, override)


@pytest.mark.parametrize("count", [3, 70])
def test_kernel_on_a_panel(count):
    problem = replace(samples.chain(Random(6), 3, varying_delays=True), demand=History((1.0,)))
    kernel = kernel_for(problem, AWKWARD[-2:])
    checks.plays_as_python_does(Random(1), kernel, AWKWARD[-2:], count, override=True)


@settings(max_examples=20)
@given(randoms)
def test_exported_file(tmp_path_factory, random):
    problem = samples.chain(random, 3)
    policy = random.choice(AWKWARD + checks.evolved_policies(random, problem, 5)[0])
    rules, path = complete_policy(problem, policy), tmp_path_factory.mktemp("export") / "policy.py"
    path.write_text(python_source(problem, rules), "utf-8")
    module = runpy.run_path(str(path))
    exported = PythonPolicy(problem, rules, [module[name] for name in function_names(problem)])
    exported.parameters = [list(inspect.signature(each).parameters) for each in exported.functions]
    evaluator = GrammarEvaluator(problem, Workers(1))
    scenarios = Source(problem, 0, Stream.TEST).take(20)
    outcome = evaluator.play(evaluator.compile([policy]), np.array([0]), scenarios, measured=True)
    assert outcome.measures[0, :, :, 0].tolist() == exported.measures(scenarios.one(0))


@pytest.mark.parametrize("count", [15, 1000])
def test_any_number_of_threads(count):
    problem, random = read_problem("uniform"), Random(3)
    policies = [samples.rule(random, 4) for _ in range(130)]
    scenarios = Source(problem, 0, Stream.TEST).take(count)
    costs = []
    for threads in (1, 2, 7):
        evaluator = GrammarEvaluator(problem, Workers(threads))
        costs.append(evaluator.play(evaluator.compile(policies), np.arange(130), scenarios).costs)
    assert (costs[0] == costs[1]).all()
    assert (costs[0] == costs[2]).all()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs an x86-64 processor")
@pytest.mark.parametrize("target", ["x86-64", "x86-64-v3"])
def test_older_instruction_sets(monkeypatch, target):
    features = Path("/proc/cpuinfo")
    if target.endswith("v3") and not (features.exists() and "avx2" in features.read_text()):
        pytest.skip("needs AVX2")
    monkeypatch.setenv("GECOMPILE_CFLAGS", f"-march={target}")
    random = Random(4)
    for count in (2, 70, 70):
        problem = samples.chain(random, 3, whole_units=True, lost_sales=True, varying_delays=True)
        for backend in (GrammarEvaluator(problem, Workers(1)), kernel_for(problem, AWKWARD)):
            checks.plays_as_python_does(random, backend, AWKWARD, count, override=False)


def test_an_evaluator_holds_only_what_its_grammar_uses():
    problem = read_problem("kimbrough")
    vocabulary = bind(read_grammar("paper2"), problem, 1.0).vocabulary
    source = evaluator_spec(problem, vocabulary).source()
    held = {name for name in OPERATORS if f"void {name}_row(" in source}
    assert held == {"add", "subtract", "negate"}
    for unused in (
        "POSITION",
        "DEMAND",
        "void send(",
        "share_out",
        "age_stock",
        "ECHELON",
        "larger(net, least_inventory)",
    ):
        assert unused not in source
    evaluator = GrammarEvaluator(problem, Workers(1), vocabulary)
    assert evaluator.compile(["x * 2", "week"]).sizes.tolist() == [0, 0]
    checks.plays_as_python_does(Random(5), evaluator, ["x-(x-10)", "x+1"], 1, override=False)


def test_native_code_is_never_given_what_it_cannot_play():
    problem = read_problem("kimbrough")
    evaluator = GrammarEvaluator(problem, Workers(1))
    programs, first = evaluator.compile(["x + 1 + 2", "x +"]), np.array([0])
    scenarios = Source(problem, 0, Stream.TEST).take(1)
    for chosen in (1, 2, -1):
        with pytest.raises(ValueError, match="only valid programs"):
            evaluator.play(programs, np.array([chosen]), scenarios)
    with pytest.raises(ValueError, match="all of its constants"):
        evaluator.play(programs, first, scenarios, constants=np.ones((1, 1)))
    with pytest.raises(ValueError, match="another chain"):
        evaluator.play(programs, first, Source(read_problem("lost-sales"), 0, Stream.TEST).take(1))
