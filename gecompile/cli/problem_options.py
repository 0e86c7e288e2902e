"""The flags that choose a problem's demand and objective."""

import argparse
from collections.abc import Collection
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from gecompile.cli.output import note
from gecompile.grammar.tree import Grammar
from gecompile.problem.model import History, Objective, Problem
from gecompile.problem.reader import read_problem, with_objective
from gecompile.problem.sources import DemandFile, history_from_file
from gecompile.readers import ReadOptions, SharedOptions, read_items
from gecompile.readers.options import flag_of
from gecompile.support.errors import InputError, printable


def add_file_arguments(parser: argparse.ArgumentParser, only: Collection[str] = ()) -> None:
    group = parser.add_argument_group("reading the file" if only else "reading the demand file")
    for option in (each for each in fields(ReadOptions) if each.name in only or not only):
        choices, each = option.metadata.get("choices"), option.metadata.get("each")
        group.add_argument(
            flag_of(option.name),
            choices=choices,
            action="append" if each else "store",
            metavar=each or (None if choices else "TEXT"),
            help=option.metadata["help"].replace("%", "%%"),
        )


def add_demand_arguments(
    parser: argparse.ArgumentParser, use: str = "a history, in place of the problem's demand"
) -> None:
    parser.add_argument(
        "--demand",
        type=Path,
        action="append",
        metavar="FILE",
        help=f"{use} (CSV, TSV, Excel or Parquet); "
        "a folder, a pattern in quotes or a second --demand joins several files",
    )
    add_file_arguments(parser)


def add_objective_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("objective (by default, the mean cost)")
    group.add_argument(
        "--fill-rate",
        type=float,
        metavar="SHARE",
        help="a floor on each store's fill rate, such as 0.95",
    )
    group.add_argument(
        "--bullwhip-weight",
        type=float,
        metavar="COST",
        help="the price of one unit of the largest bullwhip ratio",
    )
    group.add_argument(
        "--worst",
        type=float,
        metavar="SHARE",
        help="average over the dearest scenarios only, such as 0.05",
    )


def file_options(arguments: argparse.Namespace) -> dict[str, Any]:
    given = ((option.name, getattr(arguments, option.name, None)) for option in fields(ReadOptions))
    return {name: value for name, value in given if value is not None}


def given_history(arguments: argparse.Namespace) -> History | None:
    options = file_options(arguments)
    if arguments.demand is not None:
        return history_from_file(arguments.demand, options)
    if options and arguments.problem is None:
        raise InputError(f"{flag_of(next(iter(options)))} goes with --demand FILE")
    return None


def named_problem(arguments: argparse.Namespace) -> Problem:
    """PROBLEM, with the demand and objective of the flags."""
    options = file_options(arguments)
    given = None if arguments.demand is None else DemandFile(arguments.demand, options)
    problem = read_problem(arguments.problem, given, options)
    return with_objective(problem, given_objective(arguments))


def problem_to_evolve(arguments: argparse.Namespace, grammar: Grammar | None) -> Problem:
    """PROBLEM or the default one, with --in-stock and --plan."""
    # The other commands start without the grammar's parser.
    from gecompile.api.inputs import with_knowledge
    from gecompile.study.search.defaults import problem_to_suit

    options, on_demand = SharedOptions(**file_options(arguments)), arguments
    is_shared = arguments.demand and (arguments.in_stock or arguments.plan)
    if is_shared and (options.where or options.map):
        # Read alone, the demand would refuse what is meant for the other files.
        with suppress(InputError):
            read_items(arguments.demand, options)
        own = {
            key: [text for text in getattr(options, key) if text in options.usage.applied] or None
            for key in ("where", "map")
        }
        on_demand = argparse.Namespace(**vars(arguments) | own)
    if arguments.problem is None:
        problem = problem_to_suit(grammar, given_history(on_demand))
        problem = with_objective(problem, given_objective(arguments))
    else:
        problem = named_problem(on_demand)
    problem = with_knowledge(problem, arguments.in_stock, arguments.plan, options)
    if is_shared:
        options.check_applied()
    return problem


def given_objective(arguments: argparse.Namespace) -> dict[str, float]:
    given = ((key, getattr(arguments, key, None)) for key in Objective._fields)
    return {key: value for key, value in given if value is not None}


def say_what_was_read(problem: Problem) -> None:
    if isinstance(problem.demand, History) and problem.demand.description:
        note(printable(problem.demand.description))
