"""Run the agreement tests with other compilers, and for ARM, and compare searches with gcc's.

It needs x86-64 Debian with: apt install clang qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
All else is fetched into build/platforms. Further arguments go to pytest.
"""

import argparse
import json
import os
import shlex
import shutil
import subprocess
import sys
import tomllib
from functools import partial
from pathlib import Path

import Cython

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build" / "platforms"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
# The tests of the code that compilers make.
AGREEMENT = (
    "simulate/test_agreement.py",
    "simulate/test_models.py",
    "simulate/test_networks.py",
    "simulate/test_screening.py",
    "simulate/test_vectors.py",
    "table/test_table_evaluator.py",
)
SEARCHES = (
    ("evolve", "uniform", "--budget", "2e4", "--test-scenarios", "256"),
    ("evolve", "kimbrough", "--budget", "2e3"),
)
# A script can be started where an ARM program cannot, so it stands as Python's own path.
# Cython writes the same C anywhere, and is spared the emulator.
ARM_PYTHON = """\
#!/bin/sh
case "$*" in *Cython.Compiler*) exec {native} "$@";; esac
PYTHONHOME={root}/usr exec qemu-aarch64 -L {root} -0 "$0" {root}/usr/bin/python3 "$@"
"""


def run(*command, cwd=BUILD, env=None, **options):
    return subprocess.run(command, cwd=cwd, env=os.environ | (env or {}), check=True, **options)


def need(*programs):
    if missing := [name for name in programs if not shutil.which(name)]:
        sys.exit(f"{', '.join(missing)}: not found\n\n{__doc__}")


def pip_install(folder, *arguments):
    run(sys.executable, "-m", "pip", "install", "-q", "--upgrade", "--target", folder, *arguments)


def clang(folder):
    need("clang")
    return sys.executable, {"CC": "clang"}


def zig(folder):
    compiler = folder / "packages" / "ziglang" / "zig"
    if not compiler.exists():
        pip_install(folder / "packages", *PROJECT["optional-dependencies"]["compiler"])
    return sys.executable, {"CC": shlex.join([str(compiler), "cc"])}


def arm(folder):
    need("apt-get", "qemu-aarch64", "aarch64-linux-gnu-gcc")
    root, packages, python = folder / "root", folder / "packages", folder / "python"
    if not python.exists():
        unpack_arm_python(folder / "apt", root)
        version = (root / "usr/bin/python3").resolve().name.removeprefix("python")
        wheels = ("--only-binary=:all:", f"--python-version={version}")
        platforms = (f"--platform=manylinux_2_{glibc}_aarch64" for glibc in (17, 28))
        needed = (each for each in PROJECT["dependencies"] if not each.startswith("Cython"))
        tools = ("hypothesis", "pytest", "setuptools")
        pip_install(packages, *wheels, *platforms, *needed, *tools)
        # The checkout's own Cython, so that the C which it has written is up to date.
        for name in ("Cython", "cython.py"):
            (packages / name).symlink_to(Path(Cython.__file__).parents[1] / name)
        paths = {"root": shlex.quote(str(root)), "native": shlex.quote(sys.executable)}
        python.write_text(ARM_PYTHON.format(**paths))
        python.chmod(0o755)
    (headers,) = root.glob("usr/include/python3*")
    compiler = ("aarch64-linux-gnu-gcc", f"-I{headers}", f"-idirafter{headers.parent}")
    return python, {"CC": shlex.join(compiler), "PYTHONPATH": str(packages)}


def unpack_arm_python(state, root):
    """Debian's packages, fetched with lists of their own, so that the system stays as it is."""
    for name in ("lists/partial", "archives/partial"):
        (state / name).mkdir(parents=True, exist_ok=True)
    (state / "status").touch()
    settings = (
        *("APT::Architecture=arm64", "APT::Architectures=arm64"),
        *(f"Dir::State={state}", f"Dir::State::status={state}/status", f"Dir::Cache={state}"),
    )
    apt = ("apt-get", "-qq", *(word for setting in settings for word in ("-o", setting)))
    run(*apt, "update")
    wanted = ("python3", "libpython3-dev", "libstdc++6")
    run(*apt, "install", "--download-only", "--no-install-recommends", *wanted)
    for archive in sorted(state.glob("archives/*.deb")):
        run("dpkg-deb", "--extract", archive, root)


PLATFORMS = {each.__name__: each for each in (clang, zig, arm)}


def built(platform):
    """A way to run Python with a copy of the package that was built for the platform."""
    folder = BUILD / platform.__name__
    folder.mkdir(exist_ok=True)
    python, variables = platform(folder)
    library = folder / "lib"
    build = ("setup.py", "-q", "build", "-b", folder, "--build-lib", library)
    run(python, *build, cwd=ROOT, env=variables)
    path = os.pathsep.join(filter(None, (str(library), variables.get("PYTHONPATH"))))
    variables |= dict.fromkeys(("GECOMPILE_CACHE", "GECOMPILE_TEST_CACHE"), str(folder / "cache"))
    variables |= {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"}
    return partial(run, python, env=variables)


def searched(python):
    options = ("--json", "--force", "--out", BUILD / "run")
    printed = [
        python("-m", "gecompile", *search, *options, stdout=subprocess.PIPE) for search in SEARCHES
    ]
    return [(each["policy"], each["cost"]) for each in (json.loads(p.stdout) for p in printed)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=PLATFORMS, help="may be repeated")
    arguments, for_pytest = parser.parse_known_args()
    tests = [ROOT / "tests" / name for name in AGREEMENT]
    BUILD.mkdir(exist_ok=True)
    expected, verdicts = searched(partial(run, sys.executable, env={"CC": "gcc"})), {}
    for name in arguments.only or PLATFORMS:
        print(f"== {name}", flush=True)
        try:
            python = built(PLATFORMS[name])
            found = searched(python)
            python("-m", "pytest", "-q", *tests, *for_pytest)
        except subprocess.CalledProcessError as error:
            verdicts[name] = str(error)
        else:
            verdicts[name] = "agrees" if found == expected else f"found {found}, not {expected}"
    print(*(f"{name}: {verdict}" for name, verdict in verdicts.items()), sep="\n")
    sys.exit(set(verdicts.values()) != {"agrees"})


if __name__ == "__main__":
    main()
