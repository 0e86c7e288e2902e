"""Builds the static Cython extensions. The metadata is in pyproject.toml."""

import os
import shlex
import sys
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

sys.path.insert(0, str(Path(__file__).parent))  # these modules need only the standard library

from gecompile.codegen.build.compilers import NoCompiler, NoHeaders, chosen_compiler
from gecompile.codegen.build.toolchain import c_library, find_toolchain
from gecompile.codegen.build.zig import CACHE_VARIABLES, is_zig, zig_flags
from gecompile.support.errors import GecompileError

DATA = {f"gecompile.{name}": name for name in ("grammars", "templates", "problems")}
DATA |= {f"gecompile.templates.{p.name}": p.as_posix() for p in Path("templates").glob("[a-z]*/")}
# CFLAGS may lower the optimisation, but contraction would make results depend on the CPU.
FLAGS = ["-O3", "-g0", *shlex.split(os.environ.get("CFLAGS", "")), "-ffp-contract=off"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}


class CythonBuild(build_ext):
    """Runs Cython only for a build, and not for an sdist or the metadata."""

    def run(self):
        translated = cythonize(
            self.extensions,
            build_dir="build/cython",
            compiler_directives=DIRECTIVES,
            cache="CYTHON_CACHE_DIR" in os.environ,
        )
        for extension, done in zip(self.extensions, translated, strict=True):
            extension.sources = done.sources
        super().run()


def choose_compiler(folder):
    """Build with the compiler that simulators would get. Return what pip must fetch first."""
    try:
        compiler = find_toolchain(folder).compiler
    except NoCompiler as error:
        print(f"warning: {error}", file=sys.stderr)
        if isinstance(error, NoHeaders) or chosen_compiler() or os.name != "posix":
            return []
        project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
        return project["optional-dependencies"]["compiler"]
    except GecompileError:  # a fault of the folder or of GECOMPILE_CFLAGS, which this build ignores
        return []
    if is_zig(compiler):
        # Python's own flags are for the compiler that built it, and a wheel suits any processor.
        flags = ("-mcpu=baseline", *zig_flags(sys.platform, os.uname().machine, c_library()))
        os.environ["CC"] = shlex.join([*compiler, *(flag for flag in flags if flag != "-shared")])
        os.environ["LDSHARED"] = shlex.join([*compiler, *flags])
        os.environ.setdefault("CFLAGS", "-fwrapv -DNDEBUG")
        os.environ.update(dict.fromkeys(CACHE_VARIABLES, str(folder)))
    elif not chosen_compiler():
        os.environ["CC"] = shlex.join(compiler)
    return []


extensions = [
    Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=FLAGS)
    for path in sorted(Path("gecompile").rglob("*.pyx"))
]

with TemporaryDirectory() as scratch:
    setup(
        setup_requires=choose_compiler(Path(scratch)),
        packages=[*find_packages(include=["gecompile", "gecompile.*"]), *DATA],
        package_dir=DATA,
        ext_modules=extensions,
        cmdclass={"build_ext": CythonBuild},
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
