import re
from pathlib import Path

import gecompile

ROOT = Path(gecompile.__file__).parent
LAYERS = (
    "limits errors files locks cores bundled arrays rows rng wording json_form csv_form version",
    "rules demand",
    "problem",
    "grammar",
    "mapper",
    "codegen",
    "simulate",
    "select",
    "pipeline tuning",
    "textbook history",
    "search",
    "evidence",
    "storage",
    "study ordering",
    "export report",
    "jobs",
    "catalogue",
    "api",
    "bench reproduce",
    "cli __main__ __init__ __version__",
)
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names.split()}


def test_imports_run_one_way_along_the_pipeline():
    found = set()
    for path in ROOT.rglob("*"):
        if path.suffix in (".py", ".pyi", ".pyx", ".pxd"):
            importer = path.relative_to(ROOT).parts[0].partition(".")[0]
            imported = re.findall(
                r"(?:from|import) gecompile(?:\.| import )([a-z_]\w*)", path.read_text()
            )
            found |= {(importer, name) for name in imported}
    assert ("pipeline", "select") in found
    assert {pair for pair in found if LEVEL[pair[0]] < LEVEL[pair[1]]} == set()
