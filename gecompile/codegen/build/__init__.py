"""Turn Cython source into a loaded module, through a cache on disk.

Every command pays for a cache hit, so what only a build needs is imported late.
"""

from gecompile.codegen.build.cache import Extension, load_extension, read_note, write_note
from gecompile.codegen.build.compilers import BuildError, NoCompiler
from gecompile.codegen.build.housekeeping import Entry, clear_cache, list_entries
from gecompile.codegen.build.location import cache_folder
from gecompile.codegen.build.toolchain import Toolchain, find_toolchain

__all__ = [
    "BuildError",
    "Entry",
    "Extension",
    "NoCompiler",
    "Toolchain",
    "cache_folder",
    "clear_cache",
    "find_toolchain",
    "list_entries",
    "load_extension",
    "read_note",
    "write_note",
]
