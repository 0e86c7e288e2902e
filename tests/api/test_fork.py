"""An evaluator works in a forked child, which is how DEAP users run pools."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")

SCRIPT = """
import os, signal, sys, threading
import numpy as np
import gecompile
from gecompile.select.scorer import Scorer
from gecompile.simulate import workers

workers._WORTH_SHARING = workers._TOO_LONG_TO_IGNORE_CTRL_C = 0  # every batch uses the pool
threads, mid_call = map(int, sys.argv[1:])
first, second = np.random.default_rng(0).integers(256, size=(2, 200, 7))
expected = gecompile.compile_grammar("paper2", "uniform", threads=1)(second).tolist()
evaluator = gecompile.compile_grammar("paper2", "uniform", threads=threads)
evaluator(first)
inside, leave, score_all = threading.Event(), threading.Event(), Scorer.score_all
if mid_call:
    # The texts have their numbers by now, but no costs.
    Scorer.score_all = lambda *given: (inside.set(), leave.wait(), score_all(*given))[-1]
    threading.Thread(target=evaluator, args=(second,)).start()
    inside.wait()
    Scorer.score_all = score_all
if not (child := os.fork()):
    signal.alarm(60)
    os._exit(evaluator(second).tolist() != expected)
leave.set()
assert os.waitpid(child, 0)[1] == 0
assert evaluator(second).tolist() == expected
"""


@pytest.mark.parametrize(("threads", "mid_call"), [(1, 0), (2, 0), (2, 1)])
def test_a_used_evaluator_works_in_a_forked_child(threads, mid_call):
    subprocess.run([sys.executable, "-c", SCRIPT, str(threads), str(mid_call)], check=True)
