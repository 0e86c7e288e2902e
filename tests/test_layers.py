import re
from pathlib import Path

import gecompile

ROOT = Path(gecompile.__file__).parent
LAYERS = (
    "support",
    "rules readers",
    "problem",
    "grammar",
    "mapper",
    "codegen",
    "simulate",
    "select",
    "pipeline study.tuning",
    "study.textbook study.history",
    "study.search",
    "study.evidence",
    "study.storage",
    "study",
    "study.jobs",
    "output",
    "planning.ordering",
    "planning",
    "api",
    "cli __main__ __init__",
)
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names.split()}


def layer_of(parts):
    return name if (name := ".".join(parts[:2])) in LEVEL else parts[0]


def test_imports_run_one_way_along_the_pipeline():
    found = set()
    for path in ROOT.rglob("*"):
        if path.suffix in (".py", ".pyi", ".pyx", ".pxd"):
            importer = layer_of(path.relative_to(ROOT).with_suffix("").parts)
            imported = re.findall(r"(?:from|import) gecompile\.([a-z_.]+)", path.read_text())
            found |= {(importer, layer_of(name.split("."))) for name in imported}
    assert {("pipeline", "select"), ("study.evidence", "study.search")} <= found
    assert {pair for pair in found if LEVEL[pair[0]] < LEVEL[pair[1]]} == set()
