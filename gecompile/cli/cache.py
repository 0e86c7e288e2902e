import argparse
import time

from gecompile.cli.output import print_json, print_table
from gecompile.codegen.build import cache_folder, clear_cache, list_entries
from gecompile.support.wording import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "action", nargs="?", choices=("list", "clear"), default="list", help="(default: list)"
    )


def run(arguments: argparse.Namespace) -> None:
    removed = clear_cache() if arguments.action == "clear" else 0
    folder, entries = cache_folder(), list_entries()
    size = sum(entry.size for entry in entries)
    if arguments.json:
        listed = [
            {"kind": e.kind, "path": str(e.path), "bytes": e.size, "last_used": e.last_used}
            for e in entries
        ]
        print_json({"folder": str(folder), "bytes": size, "entries": listed, "removed": removed})
    elif arguments.action == "clear":
        print(f"Removed {counted(removed, 'module')} from {folder}")
    else:
        print(f"{folder}: {counted(len(entries), 'module')}, {size / 1e6:.1f} MB")
        rows = [
            (
                e.kind,
                e.key[:12],
                f"{e.size / 1e3:,.0f} kB",
                time.strftime("%Y-%m-%d %H:%M", time.localtime(e.last_used)),
            )
            for e in entries
        ]
        print_table(rows, "<<><")
