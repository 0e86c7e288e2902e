"""The flags that say where a run is kept and where it is done."""

import argparse
from pathlib import Path

from gecompile.cli.problem_options import file_options
from gecompile.cli.search_options import given_settings
from gecompile.problem.model import Objective
from gecompile.support.errors import InputError


def add_folder_arguments(parser: argparse.ArgumentParser, noun: str) -> None:
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help=f"the {noun} folder (default: a new one in runs/)"
    )
    again = parser.add_mutually_exclusive_group().add_argument
    again(
        "--resume", nargs="?", const="", metavar="DIR", help=f"continue the {noun} in DIR or --out"
    )
    again("--force", action="store_true", help=f"replace the {noun} in --out")


def add_scheduler_argument(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help=f"send the {what} to a Dask cluster, such as tcp://HOST:8786",
    )


def given_folder(arguments: argparse.Namespace) -> Path | None:
    out: Path | None = arguments.out
    if arguments.resume == "" and out is None:
        raise InputError("--resume needs a folder: --resume DIR")
    if not arguments.resume:
        return out
    if out and out.resolve() != Path(arguments.resume).resolve():
        raise InputError("--resume and --out name different folders; give one of them")
    return Path(arguments.resume)


def describes_a_task(arguments: argparse.Namespace) -> bool:
    """Whether any argument bears on the result."""
    named = ("problem", "demand", "in_stock", "plan", "grammar", "season", *Objective._fields)
    return bool(given_settings(arguments) or file_options(arguments)) or any(
        getattr(arguments, key, None) is not None for key in named
    )
