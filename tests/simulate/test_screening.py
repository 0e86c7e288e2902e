"""32-bit scenarios: close to the 64-bit ones, and the same on every back end and processor."""

import sys
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from fuzz import samples

from gecompile.codegen.build.cpu import detect_cpu
from gecompile.grammar.parser import read_grammar
from gecompile.problem.model import History, Normal, Poisson, Uniform
from gecompile.problem.reader import read_problem
from gecompile.rules.language import BASIC_LANGUAGE
from gecompile.simulate.backends import GrammarEvaluator, Kernel
from gecompile.simulate.precision import fits_32_bits
from gecompile.simulate.scenarios import Source, Stream
from gecompile.simulate.workers import Workers
from gecompile.study.search.context import StudyContext
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task

WHOLE = ["30 - echelon + expiring(1)", "min(lag(x, 2) + (20 - position) / 4, 17)"]
FRACTIONAL = [
    "min(ses(x, 0.3) + 0.3 * (29 - inventory - 0.7 * on_order), 12.5)",
    "ma(demand, 3) + sqrt(backlog) / 3 if position <= 33.3 else 0.1 * order_of(1)",
]


def evaluator_for(problem, threads=1):
    return GrammarEvaluator(problem, Workers(threads), BASIC_LANGUAGE, bits=(32,))


def measures(backend, texts, scenarios):
    everyone = np.arange(len(texts))
    return backend.play(backend.compile(texts), everyone, scenarios, measured=True).measures


def screening(problem, count=200):
    scenarios = Source(problem, 0, Stream.TRAINING).take(count).for_screening()
    assert (scenarios.bits, scenarios.exact.bits) == (32, 64)
    return scenarios


@pytest.mark.parametrize(
    "name", ["uniform", "warehouse", "perishable", "random-lead-times", "order-batching"]
)
def test_32_bits_are_exact_on_whole_numbers_and_otherwise_close(name):
    problem = read_problem(name)
    evaluator, narrow = evaluator_for(problem), screening(problem)
    rough, exact = (measures(evaluator, WHOLE + FRACTIONAL, s) for s in (narrow, narrow.exact))
    np.testing.assert_allclose(rough[:, :, 0].mean(-1), exact[:, :, 0].mean(-1), rtol=3e-3)
    if problem.whole_units:
        np.testing.assert_array_equal(rough[:2, :, 1:5], exact[:2, :, 1:5])


@pytest.mark.parametrize("name", ["warehouse", "perishable", "random-lead-times"])
def test_a_game_is_the_same_in_any_part_of_a_row(name):
    problem = read_problem(name)
    evaluator, narrow = evaluator_for(problem), screening(problem, 800)
    programs, everyone = evaluator.compile(WHOLE + FRACTIONAL), np.arange(4)
    whole = evaluator.play(programs, everyone, narrow).costs
    for part in (slice(64), slice(64, 128), slice(64, 700), slice(128, 193), slice(768, None)):
        costs = evaluator.play(programs, everyone, narrow, part).costs
        np.testing.assert_array_equal(costs, whole[:, part])


def test_a_kernel_agrees_with_the_evaluator_on_a_network():
    problem = replace(samples.network(Random(8), 6), whole_units=False)
    evaluator, narrow, texts = evaluator_for(problem), screening(problem), WHOLE + FRACTIONAL
    kernel = Kernel(problem, Workers(1), evaluator.compile(texts), bits=32)
    np.testing.assert_array_equal(
        measures(kernel, texts, narrow), measures(evaluator, texts, narrow)
    )


@pytest.mark.skipif("avx2" not in detect_cpu().features, reason="needs an x86 processor")
def test_instruction_sets_and_threads_change_nothing(monkeypatch):
    problem, random = replace(read_problem("uniform"), whole_units=False), Random(3)
    narrow, evaluator = screening(problem, 600), evaluator_for(problem)
    drawn = (samples.rule(random, 4) for _ in range(400))
    texts = [text for text in drawn if evaluator.compile([text]).sizes[0]] + FRACTIONAL
    assert len(texts) > 20
    expected = measures(evaluator, texts, narrow)
    monkeypatch.setenv("GECOMPILE_CFLAGS", "-march=x86-64")
    np.testing.assert_array_equal(measures(evaluator_for(problem, 3), texts, narrow), expected)


def test_subnormal_numbers_are_flushed_only_during_a_32_bit_game():
    problem = read_problem("uniform")
    evaluator, narrow = evaluator_for(problem), screening(problem)
    texts = ["9 * (1e-20 * 1e-20 > 0)", "0"]
    assert np.array_equal(*measures(evaluator, texts, narrow))
    assert not np.array_equal(*measures(evaluator, texts, narrow.exact))
    assert sys.float_info.min / 4 > 0


@pytest.mark.parametrize(
    ("changes", "fits"),
    [
        ({"demand": Poisson(50_000)}, True),
        ({"demand": Uniform(0, 10**7)}, False),
        ({"demand": Normal(1e7, 1e6), "whole_units": False}, True),
        ({"demand": Normal(1e6, 1), "whole_units": False}, False),
        ({"demand": Normal(1e-12, 1e-13), "whole_units": False}, False),
        ({"demand": History((1.0, 2.0))}, False),
        ({"weeks": 50_000}, False),
        ({"inventory": 1e8}, False),
        ({"holding_cost": 1e-30}, False),
        ({"backorder_cost": 1e14}, False),
    ],
)
def test_quantities_decide_whether_32_bits_will_do(changes, fits):
    problem = read_problem("uniform")
    if hasattr(problem, next(iter(changes))):
        problem = replace(problem, **changes)
    else:
        problem = replace(problem, tiers=(replace(problem.tiers[0], **changes),))
    assert fits_32_bits(problem) == fits


@pytest.mark.parametrize(
    ("name", "grammar", "given", "compiles", "bits"),
    [
        ("uniform", "default", {}, True, 32),
        ("uniform", "default", {}, False, 64),
        ("uniform", "default", {"preset": "paper"}, True, 64),
        ("uniform", "history", {}, True, 64),
        ("kimbrough", "default", {}, True, 64),
    ],
)
def test_only_training_is_in_32_bits(name, grammar, given, compiles, bits):
    task = Task.plan(read_problem(name), read_grammar(grammar), given | {"budget": 1e5}, compiles)
    split = StudyContext(task, Machine(1, compiles)).split
    assert (split.training.bits, split.validation.bits, split.test().bits) == (bits, 64, 64)


def test_sums_in_registers_agree_with_a_kernel_to_the_bit():
    """Every linear step, as a sum's start and within one, among steps that are not linear."""
    texts = [
        "7 + 0.3 * (29 - position) - 0.1 * (x - 7) + (demand - x) * 0.2 - backlog * 0.15 - 1.5",
        "x - 0.1 * inventory + 0.2 * ses(x, 0.3) - 0.1 * order_of(2) + 0.1 * lag(x, 2) + received",
        "0.7 * x - 2 - (position - 25) + 0.1 * (3 + 0.5 * on_order - 0.2 * x + 0.1 * x) + 2 * 3",
        "min(9 - 0.2 * on_hand + 0.1 * x - 0.01 * x * x + 0.3 * order_of(1) - 0.1 * demand, 11.5)",
        "min(30 - position - x + 0.9 * x + 0.1 * demand, 8 + 0.1 * x - 0.1 * on_hand + backlog)",
        "(x - position + 28 + 0.1 * x - 0.2 * demand) / (1 + 0.1 * x + 0.01 * on_hand + week)",
        "x" + " + 0.001 * (20 - position) - 0.001 * order_of(1)" * 17,  # too long to gather
    ]
    problem = replace(read_problem("uniform"), whole_units=False)
    evaluator, narrow = evaluator_for(problem), screening(problem, 192)
    kernel = Kernel(problem, Workers(1), evaluator.compile(texts), bits=32)
    np.testing.assert_array_equal(
        measures(evaluator, texts, narrow), measures(kernel, texts, narrow)
    )
