"""A container's CPU quota, read from stand-ins for the kernel's files."""

import os

import pytest

from gecompile.support.cores import available_cores

V2 = "30 23 0:26 {top} /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw"
V1 = (
    "36 32 0:32 {top} /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
    "37 32 0:33 {top} /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct"
)


def v1(folder, quota):
    stem = f"cpu,cpuacct/{folder}/cpu.cfs"
    return {f"{stem}_quota_us": quota, f"{stem}_period_us": "50000"}


@pytest.mark.parametrize(
    ("mounts", "top", "groups", "files", "cores"),
    [
        (V2, "/", "0::/", {"cpu.max": "200000 100000"}, 2),
        (V2, "/", "0::/", {"cpu.max": "250000 100000"}, 3),
        (V2, "/", "0::/", {"cpu.max": "1000 100000"}, 1),
        (V2, "/", "0::/", {"cpu.max": "max 100000"}, 16),
        (V2, "/", "0::/", {"cpu.max": "6400000 100000"}, 16),
        (V2, "/", "0::/", {"cpu.max": "100000 0"}, 16),
        (V2, "/", "0::/a/b", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "max 100000"}, 3),
        (V2, "/", "0::/a/b", {"a/cpu.max": "800000 100000", "a/b/cpu.max": "200000 100000"}, 2),
        (V2, "/", "0::/a", {"b/cpu.max": "100000 100000"}, 16),
        (V2, "/", "0::/../a", {"cpu.max": "100000 100000"}, 16),
        (V2, "/a\\040b", "0::/a b/c", {"c/cpu.max": "500000 100000"}, 5),
        (V1, "/", "3:cpuset:/x\n2:cpu,cpuacct:/a/b", v1("a", "200000") | v1("a/b", "-1"), 4),
        (V1, "/docker/id", "2:cpu,cpuacct:/docker/id", v1(".", "100000"), 2),
        (V1, "/", "2:cpu,cpuacct:/", v1(".", "-1"), 16),
        ("nonsense", "/", "nonsense", {}, 16),
        (None, "/", None, {}, 16),
    ],
)
def test_the_tightest_quota_bounds_the_cores(
    tmp_path, monkeypatch, mounts, top, groups, files, cores
):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    if mounts:
        files |= {"proc/self/mountinfo": mounts.format(top=top), "proc/self/cgroup": groups}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert available_cores(tmp_path) == cores
