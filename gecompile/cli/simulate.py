import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path

from gecompile.cli import problem_options as problems
from gecompile.cli.output import print_json
from gecompile.cli.tiers import print_rules, print_tier_figures
from gecompile.problem.model import Model, complete_policy
from gecompile.rules.printer import number_text
from gecompile.simulate.policy import BACKENDS, model_trace, play_policy, trace
from gecompile.support.files import write_atomically
from gecompile.support.wording import amount, counted

_TRACE_COLUMNS = ("week", "tier", "x", "received", "shipped", "inventory", "order")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", help="a TOML file or a bundled name")
    parser.add_argument(
        "--policy",
        required=True,
        metavar="TEXT",
        help="one rule, or one for each tier, separated by ';'",
    )
    parser.add_argument(
        "--scenarios", type=int, metavar="N", help="for random demand or delays (default: 8192)"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument(
        "--trace", type=Path, metavar="FILE", help="write the first scenario, week by week, as CSV"
    )
    parser.add_argument("--threads", type=int, metavar="N", help="(default: all cores)")
    parser.add_argument("--backend", choices=BACKENDS, default="auto")
    problems.add_demand_arguments(parser)
    problems.add_objective_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    problem = problems.named_problem(arguments)
    rules = complete_policy(problem, arguments.policy)
    problems.say_what_was_read(problem)
    if arguments.trace and isinstance(problem, Model):  # first, as it shows why a cost is infinite
        series = model_trace(problem, rules, arguments.seed)
        write_atomically(arguments.trace, _as_csv(list(series), zip(*series.values(), strict=True)))
    played = play_policy(
        problem, rules, arguments.scenarios, arguments.seed, arguments.threads, arguments.backend
    )
    if arguments.trace and not isinstance(problem, Model):
        turns = trace(problem, rules, arguments.seed)
        write_atomically(arguments.trace, _as_csv(_TRACE_COLUMNS, turns))
    if arguments.json:
        tiers = {
            "tier_costs": [tier.cost for tier in played.tiers],
            "tiers": [tier._asdict() for tier in played.tiers],
        }
        print_json(played._asdict() | tiers)
        return
    print_rules(problem, played.policy)
    error = (
        ""
        if played.standard_error is None
        else f" (standard error {amount(played.standard_error)})"
    )
    charged = counted(problem.weeks - problem.warmup, "charged week")
    scenarios = counted(played.scenarios, "scenario")
    print(f"\nCost {amount(played.cost)}{error} over {charged}, {scenarios}")
    print_tier_figures(problem, played.tiers)
    if not problem.objective.is_cost:
        print(f"\nScore {amount(played.score)} under the objective")


def _as_csv(columns: Sequence[str], turns: Iterable[Sequence[float]]) -> str:
    rows = ([number_text(float(value)) for value in turn[: len(columns)]] for turn in turns)
    return "".join(f"{','.join(row)}\n" for row in (columns, *rows))
