"""One command at a time writes to a run's or a catalogue's folder."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from processes import running, wait_until

import gecompile
from gecompile.study.storage.destination import Destination
from gecompile.support.errors import InputError

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Windows has no such lock")

BUSY = "another gecompile command is writing to this folder"
STALL_AT_THE_FIRST_WRITE = """
import os, pathlib, time
os.fsync = lambda _: (pathlib.Path("stalled").touch(), time.sleep(600))
"""


@pytest.mark.parametrize(
    ("command", "read"),
    [
        (("evolve", "--resume", "interrupted"), "interrupted"),
        (("catalogue", "synthetic-items.csv", "--resume", "catalogue"), "catalogue/items/0002-b"),
    ],
)
def test_a_folder_is_locked_until_its_command_is_killed(cli, data, command, read):
    shutil.copytree(data / "formats" / "v1", ".", dirs_exist_ok=True)
    folder = command[-1]
    with running(*command, "--threads", 1, prelude=STALL_AT_THE_FIRST_WRITE) as process:
        wait_until(Path("stalled").exists, process)
        for second in (command, ("evolve", "--out", folder, "--force", "--generations", 0)):
            ran = cli(*second)
            assert (ran.status, BUSY in ran.err) == (2, True)
        with pytest.raises(InputError, match=BUSY):
            gecompile.evolve(out=folder, generations=0)
        assert cli("export", read).status == 0
    assert cli(*command, "--threads", 1).status == 0
    assert not list(Path(folder).glob(".*"))


def test_the_api_locks_its_folder_while_it_runs(cli):
    seen = []

    def intrude(_):
        seen.append(cli("evolve", "--resume", "out").err)

    gecompile.evolve("kimbrough", generations=0, population=4, out="out", callback=intrude)
    assert BUSY in seen[0]
    assert cli("evolve", "--resume", "out").status == 0


def test_bad_input_makes_no_folder(cli):
    assert cli("evolve", "--population", 0, "--out", "out").status == 2
    assert not Path("out").exists()


def test_a_folder_filled_since_the_first_look_is_refused(tmp_path):
    with Destination(tmp_path / "out") as destination:
        destination.require_vacant()
        (tmp_path / "out").mkdir()
        (tmp_path / "out" / "run.json").touch()
        with pytest.raises(InputError, match="not empty"):
            destination.create("name")


def test_an_accented_item_gets_a_folder_where_file_names_are_ascii(tmp_path):
    (tmp_path / "sales.csv").write_text("café,pot\n" + "4,7\n5,6\n" * 10, "utf-8")
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "gecompile", "catalogue", "sales.csv", "--budget", "200"]
    ran = subprocess.run(
        [*command, "--out", "rules"], cwd=tmp_path, env=os.environ | plain, capture_output=True
    )
    assert ran.returncode == 0, ran.stderr
    assert list(gecompile.load_catalogue(tmp_path / "rules")) == ["café", "pot"]
