"""The paper's games."""

from dataclasses import replace

from gecompile.cli.reproduce.published import STAND_IN
from gecompile.problem.model import Problem, Values
from gecompile.problem.reader import read_problem
from gecompile.simulate.scenarios import Source, Stream
from gecompile.support.bundled import bundled_folder

STAND_IN_SEED = 0
_SHORT_GAME = 35  # weeks


def paper_problems() -> dict[str, Problem]:
    step, uniform = _bundled("step"), _bundled("uniform")
    assert isinstance(step.demand, Values)
    opening = Values(step.demand.values[:_SHORT_GAME])
    # Not from the test stream, which must stay unseen.
    drawn = Source(uniform, STAND_IN_SEED, Stream.TRAINING).take(1).one(0).demand
    problems = (
        step,
        replace(step, name="step-35", weeks=_SHORT_GAME, demand=opening),
        _bundled("kimbrough"),
        replace(uniform, name=STAND_IN, demand=Values(tuple(drawn))),
        uniform,
        _bundled("humans"),
    )
    return {problem.name: problem for problem in problems}


def _bundled(name: str) -> Problem:
    """By its full path, or a file of that name in the working folder would take its place."""
    return replace(read_problem(bundled_folder("problems") / f"{name}.toml"), name=name)
