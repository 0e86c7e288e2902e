"""What the installed gecompile offers to programs, as lines: names, flags and JSON keys.

Run it with a new release's Python, in an empty folder, and keep the output as `offered-X.Y.Z.txt`.
"""

import contextlib
import inspect
import io
import json
import re
from pathlib import Path

import gecompile
from gecompile.cli import main

COMMANDS = "evolve catalogue order simulate report export init map compile reproduce bench cache"
BRIEF = "--generations 1 --population 8 --threads 1"
SESSION = {
    "init": "init",
    "evolve": f"evolve uniform --scenarios 64 --test-scenarios 64 --runs 2 {BRIEF} --out game",
    "evolve on a history": f"evolve --demand sales.csv --item a {BRIEF} --out real",
    "catalogue": f"catalogue sales.csv {BRIEF} --out items",
    "order": "order items --stock stock.csv",
    "simulate": "simulate uniform --policy x --scenarios 64 --trace trace.csv",
    "report": "report game",
    "export": "export game -o policy.py",
    "map": "map paper2 248 247 39 47 181 133 18",
    "compile": "compile default uniform",
    "cache": "cache list",
}


def run(command):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
        main(command.split())
    return printed.getvalue()


def parameters(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({each.name})"
        if each.kind == each.POSITIONAL_OR_KEYWORD:
            yield f"{name}({each.name}) is at place {place}"
        if each.default is not each.empty:
            yield f"{name}({each.name}) is optional"


def names():
    for name in gecompile.__all__:
        yield name
        value = getattr(gecompile, name)
        if not inspect.isclass(value):
            yield from parameters(name, value)
        elif issubclass(value, tuple):
            yield f"{name} unpacks into {', '.join(value._fields)}"
        elif not issubclass(value, BaseException) and name not in ("Grammar", "Problem"):
            for key, member in vars(value).items():
                if not key.startswith("_"):
                    yield f"{name}.{key}"
                    if inspect.isfunction(member):
                        yield from parameters(f"{name}.{key}", member)


def flags():
    for command in COMMANDS.split():
        options = re.findall(r"(?m)^  (-\S+(?: \S+)*)", run(f"{command} --help"))
        for flag, choices in re.findall(
            r"(?<![\w-])(--?[a-z][\w-]*)(?: \{(\S+)\})?", " ".join(options)
        ):
            yield f"{command} {flag}"
            yield from (f"{command} {flag} {each}" for each in choices.split(",") if each)


def keys(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from keys(inner, f"{path}[]")


def json_keys():
    rows = (f"{20 + week * 7 % 11},{5 + week * 5 % 7}\n" for week in range(60))
    Path("sales.csv").write_text("a,b\n" + "".join(rows))
    Path("stock.csv").write_text("item,on hand,on order\na,10,30\nb,3,9\n")
    for name, command in SESSION.items():
        yield from keys(json.loads(run(f"{command} --json") or "{}"), f"{name}: json")
    for table in ("items/summary.csv", "trace.csv"):
        headings = Path(table).read_text().partition("\n")[0]
        yield from (f"{table}: {each}" for each in headings.split(","))


def offered():
    return sorted({*names(), *flags(), *json_keys()})


if __name__ == "__main__":
    print(*offered(), sep="\n")
