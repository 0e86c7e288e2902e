"""The flags that set up a search."""

import argparse
from typing import Any

from gecompile.select.engines import ENGINES
from gecompile.select.engines.breeding import CUTS, SELECTIONS
from gecompile.study.search.settings import (
    BACKENDS,
    KERNEL_MODES,
    PRESETS,
    Machine,
    Settings,
    checked_machine,
)


def add_search_arguments(parser: argparse.ArgumentParser) -> None:
    search = parser.add_argument_group("search").add_argument
    search(
        "--grammar",
        metavar="G",
        help="a BNF file or a bundled name (default: history for real demand, or else default)",
    )
    search(
        "--preset", choices=PRESETS, help="paper: the paper's operators and 50 runs, with no tuning"
    )
    search("--engine", choices=list(ENGINES), help="the search engine (default: ga)")
    search(
        "--gray",
        action="store_const",
        const=True,
        help="Gray-code the codons; implies --engine paper",
    )
    search("--population", type=int, metavar="N")
    search("--generations", type=int, metavar="N", help="stop after N generations")
    search(
        "--budget",
        type=_count,
        metavar="GAMES",
        help="stop after about this many games, such as 1e6",
    )
    search("--runs", type=int, metavar="N", help="independent searches, of which the best is kept")
    search("--seed", type=int, metavar="N", help="(default: 0)")
    search(
        "--max-nodes",
        type=int,
        metavar="N",
        help="the size limit of each rule (default: 30; for a model 40, on a history 45)",
    )
    search("--same-rule", action="store_const", const=True, help="search one rule for all tiers")
    search(
        "--start-with",
        action="append",
        metavar="POLICY",
        help="put this policy in the first population; may be repeated",
    )
    toggle = argparse.BooleanOptionalAction
    search(
        "--textbook-start",
        action=toggle,
        help="put the tuned textbook rules in the first population",
    )
    search(
        "--linear-start",
        action=toggle,
        help="put fitted linear rules there too (default: when refining, except on a history)",
    )
    search(
        "--refine",
        action=toggle,
        help="race candidates, tune constants and drop parts that do not pay",
    )
    _add_breeding_arguments(parser)
    evidence = parser.add_argument_group("evidence").add_argument
    evidence(
        "--holdout",
        type=float,
        metavar="SHARE",
        help="the part of a history kept for the test (default: 0.2)",
    )
    evidence(
        "--season",
        type=int,
        metavar="N",
        help="periods in a history's season (default: from its dates or values)",
    )
    evidence("--scenarios", type=int, metavar="N", help="training scenarios")
    evidence("--test-scenarios", type=int, metavar="N")
    machine = parser.add_argument_group("computing").add_argument
    machine("--threads", type=int, metavar="N", help="(default: all cores)")
    machine(
        "--backend", choices=BACKENDS, default="auto", help="python: build nothing, and be slow"
    )
    machine(
        "--kernels",
        choices=KERNEL_MODES,
        default="auto",
        help="when to compile policies for tuning (default: when it pays)",
    )


def _add_breeding_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("breeding (engines ga and paper)").add_argument
    add("--selection", choices=SELECTIONS, help="how parents are chosen (default: tournament)")
    add("--tournament", type=int, metavar="N", help="the size of a tournament (default: 3)")
    for flag, meaning in (
        ("--crossover", "the chance that a child is crossed; for de, that a codon is"),
        ("--mutation", "the chance that a child mutates; for paper, that a bit flips"),
        ("--pruning", "paper: the chance that a child drops its unused codons"),
        ("--duplication", "paper: the chance that a child repeats some of its codons"),
        ("--generation-gap", "paper: the share of the population that a generation replaces"),
    ):
        add(flag, type=float, metavar="RATE", help=meaning)
    add("--cuts", choices=CUTS, help="paper: crossover cuts at any bit (default), or by codon")


def given_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    values = {key: getattr(arguments, key, None) for key in ("preset", *Settings._fields)}
    return {key: value for key, value in values.items() if value is not None}


def given_machine(arguments: argparse.Namespace) -> Machine:
    return checked_machine(arguments.threads, arguments.backend, arguments.kernels)


def _count(text: str) -> int:
    try:
        return int(float(text))
    except (ValueError, OverflowError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of games") from None
