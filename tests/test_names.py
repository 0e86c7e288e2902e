import re
from collections import defaultdict
from pathlib import Path

import gecompile

ROOT = Path(gecompile.__file__).parent
CLASS = re.compile(r"^\s*(?:cdef )?class (\w+)\s*[(:\[]", re.MULTILINE)


def test_no_two_classes_share_a_name():
    places = defaultdict(list)
    for path in ROOT.rglob("*"):
        if path.suffix in (".py", ".pyx", ".pxi"):  # a .pyi or .pxd only declares its .pyx's
            for name in CLASS.findall(path.read_text(encoding="utf-8")):
                places[name].append(str(path.relative_to(ROOT)))
    assert {"Study", "Rows"} <= places.keys()
    assert {name: files for name, files in places.items() if len(files) > 1} == {}
