"""How many cores this process can keep busy."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_MOUNT = re.compile(r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$", re.MULTILINE)
_GROUP = re.compile(r"^\d+:([^:\n]*):(.*)$", re.MULTILINE)
_QUOTA_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))  # cgroup v2 and v1


def available_cores(root: Path = Path("/")) -> int:
    """Those that it may run on, or fewer under a container's CPU quota, which is rounded up."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *(math.ceil(quota) for quota in _quotas(root))])


def _quotas(root: Path) -> Iterator[float]:
    for folder in _control_groups(root):
        for names in _QUOTA_FILES:
            with suppress(ValueError):  # no such file, or "max"
                quota, period = map(int, " ".join(_text(folder / name) for name in names).split())
                if quota > 0 and period > 0:
                    yield quota / period


def _control_groups(root: Path) -> Iterator[Path]:
    """The folders of this process's CPU group and of those above it, whose quotas also bind."""
    groups = {
        controller: group
        for controllers, group in _GROUP.findall(_text(root / "proc/self/cgroup"))
        for controller in controllers.split(",")
    }
    for top, place, kind, options in _MOUNT.findall(_text(root / "proc/self/mountinfo")):
        if kind == "cgroup" and "cpu" not in options.split(","):
            continue
        group = PurePosixPath(groups.get("cpu" if kind == "cgroup" else "", ""))
        # A container may see only its own part of the tree, mounted from `top`.
        if group.is_relative_to(top := _unescaped(top)) and ".." not in group.parts:
            inner, mounted = group.relative_to(top), root / _unescaped(place).lstrip("/")
            yield from (mounted / each for each in (inner, *inner.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
