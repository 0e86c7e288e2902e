"""The fuzzer's own process, which `run.py` starts under the sanitizers."""

import ctypes
import sys
from pathlib import Path
from random import Random

import gecompile
from fuzz import checks, models, tables
from gecompile.codegen.build import load_extension

# Each check, and how many rounds pass between its runs.
CHECKS = (
    (checks.bnf_is_mapped_or_refused, 1),
    (checks.rule_parsers_agree, 1),
    (checks.mapper_follows_the_reference, 2),
    (checks.children_use_each_codon_once, 2),
    (checks.evaluator_agrees_with_python, 10),
    (checks.networks_agree_with_python, 20),
    (models.step_is_read_or_refused, 1),
    (models.rule_parsers_agree, 1),
    (models.back_ends_agree, 50),
    (tables.fitted_genomes_keep_their_texts, 10),
)
FAULTY = """
from libc.stdlib cimport malloc

def overrun(int size):
    return (<char*>malloc(size))[size]

def overflow(int number):
    return number + 2147483647
"""


def fuzz(seed, rounds):
    assert hasattr(ctypes.CDLL(None), "__asan_init"), "AddressSanitizer is not loaded"
    for module in Path(gecompile.__file__).parent.rglob("*.so"):
        code = module.read_bytes()
        assert b"__asan_report" in code and b"__ubsan_handle" in code, f"{module} is unchecked"
    for check, spacing in CHECKS:
        print(f"{check.__name__}, seed {seed}", flush=True)
        for number in range(0, rounds, spacing):
            check(Random(f"{seed} {number}"))


def commit_fault(name):
    getattr(load_extension("faulty", FAULTY, lambda: FAULTY).module, name)(8)


if __name__ == "__main__":
    if sys.argv[1] == "fuzz":
        fuzz(int(sys.argv[2]), int(sys.argv[3]))
    else:
        commit_fault(sys.argv[1])
