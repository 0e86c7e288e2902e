"""Tables and progress, on a terminal and in a pipe."""

import io
import re
import subprocess
import sys

import pytest

from gecompile.cli.output import ProgressBar, note, print_table

MARKUP = "[bold]a[/b] :smile:"
RULE = " + ".join(f"{number}*x" for number in range(60))


class Terminal(io.StringIO):
    def isatty(self):
        return True

    @property
    def text(self):
        return re.sub(r"\x1b\[[0-9;?]*\w", "", self.getvalue())


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "70")
    return Terminal()


def test_a_piped_table_keeps_each_rule_on_one_line(capsys, terminal):
    print_table([(MARKUP, RULE)], "<<")
    assert capsys.readouterr().out == f"  {MARKUP}  {RULE}\n"


@pytest.mark.parametrize("columns", [10, 70])
def test_a_terminal_wraps_a_rule_and_loses_nothing(monkeypatch, terminal, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    monkeypatch.setattr(sys, "stdout", terminal)
    print_table([(MARKUP, "1,234", RULE)], "<><")
    assert terminal.text.split() == f"{MARKUP} 1,234 {RULE}".split()
    assert max(map(len, terminal.text.splitlines())) <= 70


def test_piped_progress_is_plain_lines(capsys):
    with ProgressBar() as bar:
        bar.show(MARKUP, 0.25)
    assert capsys.readouterr().err == f"25%: {MARKUP}\n"


def test_a_terminal_gets_a_bar_with_the_time_left(monkeypatch, terminal):
    monkeypatch.setattr(sys, "stderr", terminal)
    with ProgressBar() as bar:
        for share in (0.25, 0.5, 0.75):
            bar.show(MARKUP, share)
        note(f"item {MARKUP} {RULE}")
    assert re.search(rf"75% \d\d:\d\d {re.escape(MARKUP)}", terminal.text)
    assert f"item {MARKUP} {RULE}\n" in terminal.text
    assert sys.stderr is terminal


def test_a_piped_command_does_not_import_rich():
    script = (
        "import sys; from gecompile.cli import main\n"
        "for flags in ([], ['--json']):\n"
        "    assert main(['simulate', 'kimbrough', '--policy', 'x', *flags]) == 0\n"
        "assert 'rich' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
