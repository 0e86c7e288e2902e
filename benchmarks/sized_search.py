"""Print the seconds of one search on `uniform`, of a given population, weeks and scenarios.

Racing, tuning, start-up and the final test are left out: they would hide how the work grows.
"""

import sys
import time
from dataclasses import replace

from gecompile.grammar.parser import read_grammar
from gecompile.problem.reader import read_problem
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task
from gecompile.study.study import Study


def search_seconds(population: int, weeks: int, scenarios: int) -> float:
    given = {"population": population, "scenarios": scenarios, "generations": 4}
    given |= {"refine": False, "textbook_start": False}
    problem = replace(read_problem("uniform"), weeks=weeks)
    study = Study(Task.plan(problem, read_grammar("default"), given, True), Machine(threads=1))
    _ = study.context.evaluator  # loaded before the clock starts
    started = time.perf_counter()
    study.search(0)
    return time.perf_counter() - started


if __name__ == "__main__":
    print(search_seconds(*map(int, sys.argv[1:])))
