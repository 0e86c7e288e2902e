"""How the commands print. Rich draws on terminals; pipes get plain lines, and never import it."""

from __future__ import annotations

import json
import os
import sys
import time
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Self, TextIO

from gecompile.support.errors import printable

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress

_GAP = "  "
_NARROWEST_WRAPPED = 20  # characters; a rule in a narrower column cannot be read
# Seconds before the first progress and between updates. A quick command shows none, and a log
# gets few lines.
_TERMINAL_PACE, _LOG_PACE = (0.5, 0.2), (2.0, 5.0)


def print_json(content: Mapping[str, object]) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_table(rows: Sequence[Sequence[str]], align: str) -> None:
    """`align` has '<' or '>' for each column."""
    cells = [[printable(cell) for cell in row] for row in rows]
    if cells and _is_terminal(sys.stdout):
        _draw_table(cells, align)
        return
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            f"{cell:{side}{width}}" for cell, side, width in zip(row, align, widths, strict=True)
        )
        print(f"{_GAP}{_GAP.join(padded)}".rstrip())


def _draw_table(cells: list[list[str]], align: str) -> None:
    """Fit the window by wrapping the widest column of text. Nothing is ever cut."""
    from rich.cells import cell_len
    from rich.table import Table

    console = _console(sys.stdout)
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    gaps = len(_GAP) * len(widths)
    if texts := [index for index, side in enumerate(align) if side == "<"]:
        widest = max(texts, key=widths.__getitem__)
        room = console.width - gaps - sum(widths) + widths[widest]
        widths[widest] = min(widths[widest], max(room, _NARROWEST_WRAPPED))
    console.width = gaps + sum(widths)
    table = Table(box=None, show_header=False, padding=0)
    for side, width in zip(align, widths, strict=True):
        table.add_column(width=len(_GAP))
        table.add_column(justify="left" if side == "<" else "right", width=width, overflow="fold")
    for row in cells:
        table.add_row(*(part for cell in row for part in ("", cell)))
    console.print(table)


class ProgressBar:
    """A bar with the time left on a terminal, and elsewhere a plain line now and then."""

    def __init__(self) -> None:
        self._live, self._drawn = _is_terminal(sys.stderr), False
        delay, self._interval = _TERMINAL_PACE if self._live else _LOG_PACE
        self._next = time.monotonic() + delay

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn:
            self._bar.stop()

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._next

    def show(self, text: str, share_done: float | None = None) -> None:
        self._next, text = time.monotonic() + self._interval, printable(text)
        if not self._live:
            note(text if share_done is None else f"{share_done:.0%}: {text}")
            return
        bar = self._bar
        if not self._drawn:
            # Work done before a resume must not count towards the speed.
            total = None if share_done is None else 1
            bar.add_task(text, total=total, completed=share_done or 0)  # type: ignore[arg-type]
            self._drawn = True
            bar.start()
            bar.console.show_cursor()  # or a kill would leave it hidden
        bar.update(bar.task_ids[0], description=text, completed=share_done, refresh=True)

    @cached_property
    def _bar(self) -> Progress:
        from rich import progress
        from rich.table import Column

        # While it is drawn, Rich prints what else goes to standard error above it.
        return progress.Progress(
            progress.BarColumn(bar_width=16),
            progress.TaskProgressColumn("{task.percentage:>3.0f}%", markup=False),
            progress.TimeRemainingColumn(compact=True),
            progress.TextColumn("{task.description}", markup=False, table_column=Column()),
            console=_console(sys.stderr, soft_wrap=True),
            auto_refresh=False,  # a drawing thread would compete with the search
            transient=True,
            redirect_stdout=False,
        )


def _is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")


def _console(stream: TextIO, soft_wrap: bool = False) -> Console:
    """Users' text stays text: no markup, emoji codes or highlighting."""
    from rich.console import Console

    return Console(file=stream, markup=False, emoji=False, highlight=False, soft_wrap=soft_wrap)
