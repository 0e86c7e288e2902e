"""Discover supply-chain ordering rules by grammatical evolution, on a compiled simulator.

The names in `__all__` and the two estimators are the public API.
Every module below this one is private.
"""

import importlib
import re
from pathlib import Path

from gecompile.support.version import __version__ as __version__

_STUB = Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")
_MODULES = {m[2]: m[1] for m in re.finditer(r"(?m)^from (\S+) import ([A-Za-z]\w*)", _STUB)}
# The estimators need an extra, without which `import *` must still work.
__all__ = sorted(name for name, module in _MODULES.items() if not module.endswith(".estimators"))


def __getattr__(name: str) -> object:
    # Late, so that a command loads only the stages that it uses.
    if name not in _MODULES:
        raise AttributeError(f"module 'gecompile' has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
