import argparse
import shlex
from pathlib import Path

from gecompile.bundled import bundled_folder
from gecompile.cli.output import print_json
from gecompile.errors import InputError
from gecompile.files import write_atomically

_EXAMPLE = "synthetic-sales.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        default=Path("problem.toml"),
        metavar="FILE",
        help="(default: problem.toml)",
    )
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def run(arguments: argparse.Namespace) -> None:
    path: Path = arguments.file / "problem.toml" if arguments.file.is_dir() else arguments.file
    if path.exists() and not arguments.force:
        raise InputError(
            f"{path}: it exists already; choose another name, or replace it with --force"
        )
    write_atomically(path, (bundled_folder("templates") / "problem.toml").read_bytes())
    example = path.with_name(_EXAMPLE)
    if not example.exists():
        write_atomically(example, (bundled_folder("problems") / _EXAMPLE).read_bytes())
    if arguments.json:
        print_json({"path": str(path), "demand": str(example)})
    else:
        print(f"Wrote {path}, which reads the made-up demand in {example}")
        print(f"Edit it, then run: gecompile evolve {shlex.quote(str(path))}")
