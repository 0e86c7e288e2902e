"""The command line. Each command is a module with `add_arguments` and `run`."""

import argparse
import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence

from gecompile.support.errors import GecompileError, GecompileWarning, InputError, printable
from gecompile.support.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # little garbage is cyclic, so looking often only costs time
_SWITCH_SECONDS = 2e-4  # a thread that waits for the GIL leaves a core without games to play
_COMMANDS = (
    ("evolve", "evolve a policy and test it against tuned textbook rules"),
    ("catalogue", "find rules for all the items in a demand file"),
    ("order", "work out this period's orders from current stock"),
    ("fit", "find a formula that predicts one column of a table from the others"),
    ("simulate", "play a policy and report its cost"),
    ("report", "write the HTML report of a run, a catalogue or a fit"),
    ("export", "write a policy or a catalogue's rules as Python, C or an Excel workbook"),
    ("init", "write a commented problem file to start from, or an example catalogue"),
    ("map", "map a genome to text with any grammar"),
    ("compile", "build a grammar's evaluator"),
    ("reproduce", "rerun the experiments of Phelan and McGarraghy"),
    ("bench", "time the builds and the back ends"),
    ("cache", "list or clear the cache of compiled modules"),
)


def main(argv: Sequence[str] | None = None) -> int:
    # Nothing here uses BLAS, whose idle threads would spin on the cores that the simulator needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    sys.setswitchinterval(_SWITCH_SECONDS)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", GecompileWarning)
            warnings.showwarning = _show_warning
            arguments = _parse(list(sys.argv[1:] if argv is None else argv))
            if argv is None:  # the process is ours, and what it has imported stays to its end
                gc.freeze()
            status: int | None = arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (GecompileError, OSError) as error:
        _say("error", error)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        _say("error", "out of memory; try a smaller population or fewer scenarios")
        return 1
    except KeyboardInterrupt:
        print("stopped", file=sys.stderr)
        return 1
    return status or 0


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="gecompile",
        description="Discover supply-chain ordering rules by grammatical evolution.",
    )
    parser.add_argument("--version", action="version", version=f"gecompile {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS:
        # Without abbreviations, a new flag cannot break a script.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if argv[:1] == [name]:  # importing every command would slow each one down
            module = importlib.import_module(f"gecompile.cli.{name}")
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print one JSON object")
            command.set_defaults(run=module.run)
    if "--policy" in argv[:-1]:  # a rule may start with a minus sign
        place = argv.index("--policy")
        argv[place : place + 2] = [f"--policy={argv[place + 1]}"]
    return parser.parse_args(argv)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    _say("warning", message)


def _say(kind: str, message: object) -> None:
    # Messages quote names from users' files, which must not steer the terminal.
    for line in f"{kind}: {message}".split("\n"):
        print(printable(line), file=sys.stderr)
