"""How good the evolved rules are: the tables of docs/search.md, printed as Markdown.

Budgets are counted in games, so these figures do not depend on the machine's speed or load.
"""

import argparse
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gecompile import Problem, load_grammar, load_problem, simulate_policy
from gecompile.cli.bench.saved import save, stamped
from gecompile.cli.output import note
from gecompile.cli.reproduce.enumeration import enumerate_offsets
from gecompile.problem.model import Objective
from gecompile.select.engines import ENGINES
from gecompile.simulate.backends import GrammarEvaluator
from gecompile.simulate.scenarios import Source, Stream
from gecompile.simulate.workers import Workers
from gecompile.study.evidence.result import StudyResult
from gecompile.study.search.loop import Search
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task
from gecompile.study.study import Study
from gecompile.support.wording import amount

Rows = Iterator[Sequence[str]]
TARGETS = ("uniform", "humans", "lost-sales", "serial", "kimbrough", "order-cost")
SEEDS = 5  # for the default settings
SHORT = 8_000_000  # games, where a table needs many searches or a small grammar


def searched(
    problem: Problem | str, seed: int, grammar: str = "default", **given: Any
) -> tuple[StudyResult, str]:
    """The result, and the policy that led the first generation in training."""
    task = Task.plan(load_problem(problem), load_grammar(grammar), given | {"seed": seed}, True)
    starts: list[str] = []

    def watch(search: Search) -> bool:
        if not starts:
            starts.append(search.best_text())
        return True

    record = Study(task, Machine()).conduct(watch)
    best = record.evolved
    note(f"{task.problem.name} {grammar} {given} seed {seed}: {best.cost:.2f}  {best.policy}")
    return record, starts[0]


def studies(
    problem: Problem | str, seeds: int = 3, grammar: str = "default", **given: Any
) -> list[StudyResult]:
    return [searched(problem, seed, grammar, **given)[0] for seed in range(seeds)]


def median(values: Iterable[float], per: int = 1) -> str:
    middle = statistics.median(values) / per
    return amount(middle) if per == 1 else f"{middle:.4f}"


def evolved(records: Sequence[StudyResult], per: int = 1) -> str:
    return median((record.evolved.cost for record in records), per)


def textbook(records: Sequence[StudyResult], per: int = 1) -> str:
    return median((record.best_baseline.cost for record in records), per)


def best_reorder_rule(problem: Problem) -> str:
    """The best of all whole (s,S) pairs up to 100, on scenarios that no test uses."""
    backend = GrammarEvaluator(problem, Workers())
    pairs = np.array([(high, low, 0) for high in range(101) for low in range(high)], np.float64)
    programs = backend.compile(["1 - position if position <= 1 else 0"])
    scenarios = Source(problem, 0, Stream.VALIDATION).take(2048)
    costs = backend.play(programs, np.zeros(len(pairs), np.int64), scenarios, constants=pairs).costs
    return "{:g} - position if position <= {:g} else 0".format(*pairs[costs.mean(axis=1).argmin()])


def _charged_weeks(problem: Problem) -> int:
    """What a cost is divided by: a problem with a warm-up is reported per week."""
    return problem.weeks - problem.warmup if problem.warmup else 1


def targets() -> Rows:
    optimal = {
        "serial": "29 - position; 23 - position; 22 - position; 21 - position",
        "order-cost": best_reorder_rule(load_problem("order-cost")),
    }
    yield "problem", "best textbook", "first generation", "evolved", "range", "optimal rule"
    for name in TARGETS:
        problem = load_problem(name)
        records, starts = zip(*(searched(name, seed) for seed in range(SEEDS)), strict=True)
        per, costs = _charged_weeks(problem), [record.evolved.cost for record in records]
        first, best = (
            [simulate_policy(problem, text, seed=seed).cost for seed, text in enumerate(texts)]
            for texts in (starts, [optimal[name]] * SEEDS if name in optimal else [])
        )
        yield (
            name,
            textbook(records, per),
            median(first, per),
            evolved(records, per),
            " to ".join(median([end(costs)], per) for end in (min, max)),
            median(best, per) if best else "",
        )


def from_scratch() -> Rows:
    yield "problem", "with neither start"
    for name in TARGETS:
        records = studies(name, textbook_start=False, linear_start=False)
        yield name, evolved(records, _charged_weeks(load_problem(name)))


def local_only() -> Rows:
    yield "problem", "local"
    for name in ("uniform", "humans"):
        yield name, evolved(studies(name, grammar="local"))


def grammars() -> Rows:
    names = ("local", "forecast", "shared", "default")
    yield "demand", "best textbook", *names
    for problem in ("uniform", "random-step", "autocorrelated", "seasonal"):
        results = [studies(problem, grammar=grammar) for grammar in names]
        yield problem, textbook(results[0]), *map(evolved, results)


def lead_times() -> Rows:
    yield "problem", "x", "best of grammar 1", "best textbook", "evolved"
    listed = enumerate_offsets(
        GrammarEvaluator(load_problem("kimbrough-lead-times"), Workers())
    ).leaders[0]
    offsets = studies("random-lead-times", grammar="paper1", budget=SHORT)
    rivals = {
        "kimbrough-lead-times": f"{amount(listed.cost)} (`{listed.policy}`)",
        "random-lead-times": f"{evolved(offsets)} (`{offsets[0].evolved.policy}`)",
    }
    for name, rival in rivals.items():
        records = studies(name)
        passed = median(record.baselines[0].cost for record in records)
        yield name, passed, rival, textbook(records), evolved(records)


def objectives() -> Rows:
    problem = load_problem("uniform")
    tail = replace(problem, objective=Objective(worst=0.05))
    yield "objective", "cost", "fill rate", "largest bullwhip", "worst 5%"
    for flag, objective in (
        ("cost", Objective()),
        ("`--fill-rate 0.95`", Objective(fill_rate=0.95)),
        ("`--bullwhip-weight 5000`", Objective(bullwhip_weight=5000)),
        ("`--worst 0.05`", tail.objective),
    ):
        best = [record.evolved for record in studies(replace(problem, objective=objective))]
        yield (
            flag,
            median(each.cost for each in best),
            median(each.tiers[0].fill_rate for each in best),
            median(max(tier.bullwhip or 0 for tier in each.tiers) for each in best),
            median(
                simulate_policy(tail, each.policy, seed=seed).score
                for seed, each in enumerate(best)
            ),
        )


def engines() -> Rows:
    budgets = {"uniform": SHORT, "kimbrough": SHORT // 10}
    yield "engine", *budgets
    for engine in ENGINES:
        given = {"engine": engine, "textbook_start": False, "linear_start": False}
        yield (
            engine,
            *(evolved(studies(name, budget=budget, **given)) for name, budget in budgets.items()),
        )


def gray() -> Rows:
    yield "grammar", "population", "binary", "Gray"
    for grammar in ("paper1", "paper2"):
        for population in (20, 100):
            cells = []
            for coded in (False, True):
                [record] = studies(
                    "kimbrough",
                    1,
                    grammar,
                    preset="paper",
                    population=population,
                    runs=1000,
                    gray=coded,
                )
                costs = [run.cost for run in record.runs]
                error = statistics.stdev(costs) / len(costs) ** 0.5
                cells.append(f"{statistics.fmean(costs):,.0f} ± {error:.0f}")
            yield grammar, str(population), *cells


def main() -> None:
    tables: dict[str, Callable[[], Rows]] = {
        "targets": targets,
        "from-scratch": from_scratch,
        "local-only": local_only,
        "grammars": grammars,
        "lead-times": lead_times,
        "objectives": objectives,
        "engines": engines,
        "gray": gray,
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks.quality", description=__doc__)
    parser.add_argument("tables", nargs="+", choices=list(tables))
    arguments = parser.parse_args()
    for name in arguments.tables:
        head, *rows = tables[name]()
        lines = (f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))
        print(f"\n{name}\n", *lines, sep="\n", flush=True)
        save(stamped({"columns": head, "rows": rows}), f"quality-{name}")


if __name__ == "__main__":
    main()
