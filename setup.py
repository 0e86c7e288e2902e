"""Builds the static Cython extensions. The metadata is in pyproject.toml."""

import os
import shlex
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

DATA = {f"gecompile.{name}": name for name in ("grammars", "templates", "problems")}
DATA |= {f"gecompile.templates.{p.name}": p.as_posix() for p in Path("templates").glob("[a-z]*/")}
# CFLAGS may lower the optimisation, but contraction would make results depend on the CPU.
FLAGS = ["-O3", "-g0", *shlex.split(os.environ.get("CFLAGS", "")), "-ffp-contract=off"]

extensions = [
    Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=FLAGS)
    for path in sorted(Path("gecompile").rglob("*.pyx"))
]

setup(
    packages=[*find_packages(include=["gecompile", "gecompile.*"]), *DATA],
    package_dir=DATA,
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
            "initializedcheck": False,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
