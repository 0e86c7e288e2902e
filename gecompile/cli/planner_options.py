"""The flags that `catalogue` and `order` share, and help that starts with a planner's few."""

import argparse
from collections.abc import Sequence
from pathlib import Path


def add_knowledge_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--in-stock",
        type=Path,
        metavar="FILE",
        help="whether each item was in stock in each period, or for what share of it",
    )
    parser.add_argument(
        "--plan",
        type=Path,
        metavar="FILE",
        help="what is known ahead, such as prices and promotions, by item and date",
    )


def show_first(parser: argparse.ArgumentParser, names: Sequence[str]) -> None:
    """Put these flags at the top of the help, and keep the rest out of the usage line."""
    actions = {action.dest: action for action in parser._actions}
    groups, first = parser._action_groups, [actions[name] for name in names]
    for group in groups:
        group._group_actions[:] = [each for each in group._group_actions if each not in first]
    groups[1].title = "further options"
    parser.add_argument_group("a planner's options")._group_actions.extend(first)
    groups.insert(1, groups.pop())
    needed = [each for each in parser._actions if each.required or not each.option_strings]
    formatter = argparse.HelpFormatter(parser.prog)
    formatter.add_usage(None, needed, [], "")
    parser.usage = f"{formatter.format_help().strip()} [options]"
