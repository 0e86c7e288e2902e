import argparse
from pathlib import Path

import gecompile
from gecompile.api.result import holds_fit, load_run
from gecompile.cli.output import print_json
from gecompile.planning.catalogue.folder import CatalogueFolder
from gecompile.planning.catalogue.page import catalogue_page
from gecompile.study.storage.run_folder import REPORT
from gecompile.support.files import write_atomically


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="RUN_DIR", help="a run, a catalogue or a fit")
    parser.add_argument("--item", metavar="NAME", help="one item of a catalogue (default: all)")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help=f"(default: {REPORT} in its folder)"
    )


def run(arguments: argparse.Namespace) -> None:
    catalogue = CatalogueFolder(arguments.folder)
    folder = arguments.folder if arguments.item is None else catalogue.run_of(arguments.item)
    path = arguments.output or folder / REPORT
    if arguments.item is None and catalogue.has_plan:
        write_atomically(
            path, catalogue_page(*catalogue.load_result(), catalogue.load_plan().stated)
        )
    elif holds_fit(folder):
        gecompile.load_fit(folder).report(path)
    else:
        load_run(folder).report(path)
    if arguments.json:
        print_json({"path": str(path)})
    else:
        print(f"Wrote {path}")
