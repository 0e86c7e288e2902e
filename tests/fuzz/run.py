"""Build a copy of the package with AddressSanitizer and UBSan, and fuzz it. Needs gcc."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build" / "fuzz"
# Python's own -fwrapv would hide signed overflow.
FLAGS = "-O0 -g1 -fno-wrapv -fsanitize=address,undefined -fno-sanitize-recover=all"


def build():
    command = [sys.executable, "setup.py", "-q", "build", "-b", BUILD, "--build-lib", BUILD / "lib"]
    variables = {"CC": "gcc", "CFLAGS": FLAGS, "LDFLAGS": FLAGS}
    subprocess.run(command, cwd=ROOT, env=os.environ | variables, check=True)


def sanitized(*arguments, **options):
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    variables = {
        "CC": "gcc",
        "LD_PRELOAD": runtime,
        "ASAN_OPTIONS": "detect_leaks=0",  # Python frees little at exit
        "PYTHONMALLOC": "malloc",  # so that Python's objects have guarded ends too
        "PYTHONPATH": os.pathsep.join([str(BUILD / "lib"), str(ROOT / "tests")]),
        "OPENBLAS_NUM_THREADS": "1",
        "GECOMPILE_CFLAGS": FLAGS,
        "GECOMPILE_CACHE": str(BUILD / "cache"),
    }
    command = [sys.executable, "-m", "fuzz.targets", *map(str, arguments)]
    return subprocess.run(command, cwd=BUILD, env=os.environ | variables, **options)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    build()
    # A clean run proves nothing unless a fault would have ended it.
    for fault, report in (("overrun", "heap-buffer-overflow"), ("overflow", "integer overflow")):
        done = sanitized(fault, capture_output=True, text=True)
        if done.returncode == 0 or report not in done.stderr:
            sys.exit(f"{done.stderr}\nThe sanitizers missed a deliberate {fault}.")
    if sanitized("fuzz", arguments.seed, arguments.rounds).returncode:
        sys.exit(f"Failed. Repeat it with: make fuzz FUZZ_SEED={arguments.seed}")
    print("No faults found.")


if __name__ == "__main__":
    main()
