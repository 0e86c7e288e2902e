import re
import runpy
import shlex
from pathlib import Path

import openpyxl

DOCS = Path(__file__).parents[2] / "docs"


def test_the_commands_of_the_planners_page_run(cli):
    blocks = re.findall(r"```sh\n(.*?)```", (DOCS / "own-demand.md").read_text(), re.S)
    commands = [shlex.split(line)[1:] for block in blocks for line in block.splitlines()]
    for command in commands:
        ran = cli(*command, *["--budget", "2e3"] * (command[0] in ("catalogue", "evolve")))
        assert ran.status == 0, (command, ran.err)
    assert {command[0] for command in commands} >= {"init", "catalogue", "order", "export"}
    header, *rows = openpyxl.load_workbook("orders.xlsx")["Orders"].values
    lines = {row[0]: dict(zip(header, row, strict=True)) for row in rows}
    assert lines["flour-1kg"]["order"] % 10 == 0 < lines["flour-1kg"]["order"]
    assert [item for item, line in lines.items() if line["flags"]] == ["oat-milk"]
    assert "Millbrook Foods" in openpyxl.load_workbook("orders.xlsx").sheetnames
    assert len(runpy.run_path("rules.py")["ITEMS"]) == 12
    assert "sugar-1kg" in Path("rules/report.html").read_text("utf-8")


def test_the_example_replaces_no_file(cli):
    Path("stock.csv").write_text("mine")
    assert cli("init", "--catalogue").status == 2
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
