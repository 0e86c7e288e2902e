"""The flags that set up a search."""

import argparse
from typing import Any

from gecompile.search.settings import (
    BACKENDS,
    KERNEL_MODES,
    PRESETS,
    Machine,
    Settings,
    checked_machine,
)
from gecompile.select.engines import ENGINES


def add_search_arguments(parser: argparse.ArgumentParser) -> None:
    search = parser.add_argument_group("search").add_argument
    search("--grammar", metavar="G", help="a BNF file or a bundled name (default: default)")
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
        help="the size limit of each tier's rule (default: 30)",
    )
    search("--same-rule", action="store_const", const=True, help="search one rule for all tiers")
    toggle = argparse.BooleanOptionalAction
    search(
        "--textbook-start",
        action=toggle,
        help="put the tuned textbook rules in the first population",
    )
    search(
        "--refine",
        action=toggle,
        help="race candidates, tune constants and drop parts that do not pay",
    )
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
