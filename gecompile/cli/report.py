import argparse
from pathlib import Path

from gecompile.api.result import load_run
from gecompile.cli.output import print_json
from gecompile.storage.run_folder import REPORT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="RUN_DIR")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help=f"(default: RUN_DIR/{REPORT})"
    )


def run(arguments: argparse.Namespace) -> None:
    path = arguments.output or arguments.folder / REPORT
    load_run(arguments.folder).report(path)
    if arguments.json:
        print_json({"path": str(path)})
    else:
        print(f"Wrote {path}")
