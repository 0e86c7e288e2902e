"""Describe this processor without starting a process."""

import os
import sys
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

X86_32 = ("i386", "i486", "i586", "i686")
X86 = ("x86_64", "amd64", *X86_32)

# What native tuning depends on, as Linux names it for x86, ARM, POWER and RISC-V.
_FEATURE_FIELDS = ("flags", "features", "isa")
_MODEL_FIELDS = ("vendor_id", "cpu family", "model", "cpu implementer", "cpu part", "cpu")


class Cpu(NamedTuple):
    machine: str
    model: str = ""
    features: tuple[str, ...] = ()


def detect_cpu() -> Cpu:
    system = os.uname()
    cpu = _ask_macos(system.machine) if sys.platform == "darwin" else _ask_linux(system.machine)
    # Unknown processors must not share tuned code through a network home folder.
    return cpu if cpu.model or cpu.features else Cpu(system.machine, system.nodename)


def parse_cpuinfo(machine: str, lines: Iterable[str]) -> Cpu:
    """Read the first processor only: the kernel takes time to describe each one."""
    pairs = (line.partition(":") for line in takewhile(str.strip, lines))
    fields = {name.strip().lower(): value.strip() for name, _, value in pairs}
    if machine not in X86:
        fields.pop("flags", None)  # an emulator may show those of its host
    model = " ".join(fields[name] for name in _MODEL_FIELDS if name in fields)
    features = {word for name in _FEATURE_FIELDS for word in fields.get(name, "").split()}
    return Cpu(machine, model, tuple(sorted(features)))


def _ask_linux(machine: str) -> Cpu:
    try:
        with Path("/proc/cpuinfo").open(encoding="ascii", errors="replace") as lines:
            return parse_cpuinfo(machine, lines)
    except OSError:
        return Cpu(machine)


def _ask_macos(machine: str) -> Cpu:
    import ctypes

    def sysctl(name: bytes) -> str:
        value = ctypes.create_string_buffer(4096)
        size = ctypes.c_size_t(len(value))
        ctypes.CDLL(None).sysctlbyname(name, value, ctypes.byref(size), None, ctypes.c_size_t(0))
        return value.value.decode(errors="replace")

    features = f"{sysctl(b'machdep.cpu.features')} {sysctl(b'machdep.cpu.leaf7_features')}"
    return Cpu(machine, sysctl(b"machdep.cpu.brand_string"), tuple(features.lower().split()))
