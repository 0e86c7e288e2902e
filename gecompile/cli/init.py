import argparse
import shlex
from pathlib import Path

from gecompile.cli.output import print_json
from gecompile.support.bundled import bundled_folder
from gecompile.support.errors import InputError
from gecompile.support.files import write_atomically

_EXAMPLE = "synthetic-sales.csv"
_CATALOGUE = (
    "sales",
    "terms",
    "in-stock",
    "plan",
    "stock",
    "sales-next",
    "stock-next",
    "open-orders",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="(default: problem.toml or model.toml; with --catalogue, a folder, or this one)",
    )
    kinds = parser.add_mutually_exclusive_group()
    kinds.add_argument(
        "--model", action="store_true", help="write a model: a problem with a step of your own"
    )
    kinds.add_argument(
        "--catalogue",
        action="store_true",
        help="write the made-up files of a dozen items, to try catalogue and order on",
    )
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def run(arguments: argparse.Namespace) -> None:
    given: Path = arguments.file or Path()
    if arguments.catalogue:
        _write_catalogue(arguments, given)
        return
    name = "model.toml" if arguments.model else "problem.toml"
    path = given / name if given.is_dir() else given
    _require_vacant(arguments, path)
    write_atomically(path, (bundled_folder("templates") / name).read_bytes())
    advice = f"Edit it, then run: gecompile evolve {shlex.quote(str(path))}"
    if arguments.model:
        if arguments.json:
            print_json({"path": str(path)})
        else:
            print(f"Wrote {path}\n{advice}")
        return
    example = path.with_name(_EXAMPLE)
    if not example.exists():
        write_atomically(example, (bundled_folder("problems") / _EXAMPLE).read_bytes())
    if arguments.json:
        print_json({"path": str(path), "demand": str(example)})
    else:
        print(f"Wrote {path}, which reads the made-up demand in {example}")
        print(advice)


def _write_catalogue(arguments: argparse.Namespace, folder: Path) -> None:
    paths = {name: folder / f"{name}.csv" for name in _CATALOGUE}
    _require_vacant(arguments, *paths.values())
    for path in paths.values():
        write_atomically(path, (bundled_folder("problems") / f"example-{path.name}").read_bytes())
    if arguments.json:
        print_json({name: str(path) for name, path in paths.items()})
        return
    flags = {"--items": "terms", "--in-stock": "in-stock", "--plan": "plan"}
    words = (word for flag, name in flags.items() for word in (flag, str(paths[name])))
    command = shlex.join([str(paths["sales"]), *words])
    print(f"Wrote made-up {', '.join(map(str, paths.values()))}")
    print(f"Find rules with: gecompile catalogue {command} --out rules")


def _require_vacant(arguments: argparse.Namespace, *paths: Path) -> None:
    for path in paths:
        if path.exists() and not arguments.force:
            raise InputError(
                f"{path}: it exists already; choose another name, or replace it with --force"
            )
