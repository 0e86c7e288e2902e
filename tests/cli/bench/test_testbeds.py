"""The benchmark of the published testbeds."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[3]


def run(*arguments):
    command = [sys.executable, "-m", "benchmarks.testbeds", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def test_base_stock_gives_a_published_cost_and_a_finished_case_is_not_run_again(tmp_path):
    assert len(set(run("--list").stdout.split())) == 110
    arguments = ("perishable-newest-life3-sd2-lead1", "--check", "--threads", 1, "--out", tmp_path)
    assert "the published cost in 1 of 1 cases" in run(*arguments).stdout
    [saved] = tmp_path.glob("*/*.json")
    saved.write_text(saved.read_text().replace("true", "false"))
    assert "position costs" in run(*arguments).stderr
