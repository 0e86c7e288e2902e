import math

from gecompile import load_problem
from gecompile.simulate import breakeven
from gecompile.simulate.backends import GrammarEvaluator
from gecompile.simulate.breakeven import BreakEven, KernelChooser
from gecompile.simulate.scenarios import Source, Stream
from gecompile.simulate.workers import Workers


def test_a_kernel_pays_once_its_saving_covers_its_build():
    assert BreakEven(build_seconds=2, evaluator_seconds=0.75, kernel_seconds=0.5).games == 8
    assert BreakEven(build_seconds=2, evaluator_seconds=0.5, kernel_seconds=0.5).games == math.inf


def test_the_break_even_is_measured_once_and_then_decides(monkeypatch, tmp_path):
    measured = []
    monkeypatch.setattr(breakeven, "measure", lambda *_: measured.append(1) or BreakEven(1e8, 2, 1))
    problem = load_problem("uniform")
    evaluator = GrammarEvaluator(problem, Workers(1), {"x", "add", "subtract"}, folder=tmp_path)
    scenarios = Source(problem, 0, Stream.TEST).take(64)

    def choice(rule, games):
        chooser = KernelChooser(evaluator, scenarios, "auto")
        return chooser.backend_for(evaluator.compile([rule]), games).name

    assert (choice("x + 1", 10), measured) == ("evaluator", [])
    assert choice("x + 1", 5e7) == choice("x + 2", 5e7) == "kernel"  # built for the measurement
    assert (choice("x - 1", 5e7), choice("x - 1", 1e9), measured) == ("evaluator", "kernel", [1])
