"""Several threads that play on one back end."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from gecompile.problem.reader import read_problem
from gecompile.rules.language import BASIC_LANGUAGE
from gecompile.simulate.backends import GrammarEvaluator
from gecompile.simulate.scenarios import Source, Stream
from gecompile.simulate.workers import Workers


def player(workers):
    problem = read_problem("uniform")
    evaluator = GrammarEvaluator(problem, workers, BASIC_LANGUAGE)
    scenarios = Source(problem, 0, Stream.TEST).take(300)

    def play(level):
        programs = evaluator.compile([f"{level + step} - position" for step in range(5)])
        return [evaluator.play(programs, np.arange(5), scenarios).costs.tolist() for _ in range(8)]

    return play


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_callers_at_once_get_what_they_would_alone(threads):
    expected = list(map(player(Workers(1)), range(20, 27)))
    workers = Workers(threads)
    assert workers.map(player(workers), range(20, 27)) == expected
    with ThreadPoolExecutor(7) as pool:
        assert list(pool.map(player(workers), range(20, 27))) == expected


def test_calls_overlap_and_may_nest():
    workers, both = Workers(2), threading.Barrier(2, timeout=60)

    def call(number):
        both.wait()
        return workers.map(str, [number, number + 1])

    assert workers.map(call, [1, 5]) == [["1", "2"], ["5", "6"]]


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
@pytest.mark.parametrize("failing", [0, 1])
def test_a_failure_ends_the_other_calls(error, failing):
    workers, both = Workers(2), threading.Barrier(2, timeout=60)
    play = player(workers)
    expected = play(30)

    def call(number):
        both.wait()
        if number == failing:
            raise error
        while True:
            assert play(30) == expected

    with pytest.raises(error):
        workers.map(call, [0, 1])
    assert workers.map(play, [30, 30]) == [expected] * 2


@pytest.mark.parametrize("threads", [2, 5])
def test_work_in_the_gaps_gets_what_it_would_alone(threads):
    expected = list(map(player(Workers(1)), (20, 30)))
    workers, found, done = Workers(threads), [], threading.Event()
    play = player(workers)
    with workers.meanwhile(lambda: found.append(play(20)), done.set):
        assert workers.map(play, [30, 30]) == [expected[1]] * 2
        assert done.wait(60)  # it needs no batch of ours to go on
    with workers.meanwhile(lambda: found.append(play(30))):
        pass
    assert found == expected


def test_work_in_the_gaps_ends_with_a_failure_on_either_side():
    workers, started = Workers(2), threading.Event()
    play = player(workers)
    expected = play(30)

    def endless():
        started.set()
        while True:
            assert play(30) == expected

    with pytest.raises(KeyboardInterrupt), workers.meanwhile(endless):
        assert started.wait(60)
        raise KeyboardInterrupt
    with pytest.raises(ZeroDivisionError), workers.meanwhile(lambda: 1 / 0):
        pass
    assert play(30) == expected
