"""Model files to models, and models back to the tables that a run folder stores."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from gecompile.problem.model import Demand, History, Model, Tier, Values
from gecompile.problem.sources import demand_table, read_demand
from gecompile.problem.step import name_fault, parse_step
from gecompile.problem.table import Table
from gecompile.rules.parser import parse_rules
from gecompile.support import limits

_KEYS = (
    "version", "weeks", "warmup", "whole_units", "step", "start", "inputs", "rivals", "scales",
    "objective",
)  # fmt: skip
_SMALLEST_SCALE = 1e-9


def model_from_table(content: Mapping[str, Any], source: str, folder: Path, file: str) -> Model:
    """`file` is the text that the table was read from, if there is one."""
    table = Table(content, source, _KEYS)
    starts, sources = _named_values(table, "start"), _named_values(table, "inputs")
    if both := [name for name in sources.content if name in starts]:
        sources.fail(f"'{both[0]}' is in [start] too, but an input is set anew every week")
    inputs = {name: _read_input(sources, name, folder) for name in sources.content}
    weeks = _read_weeks(table, inputs)
    inputs = {
        name: Values(each.values[:weeks]) if isinstance(each, Values) else each
        for name, each in inputs.items()
    }
    step = table.text("step", longest=limits.MODEL_STEP_LENGTH)
    lines = parse_step(step, [*starts.content, *inputs], source, file)
    decisions: list[str] = []
    for name in (line.name for line in lines if line.reads is not None):
        while name in decisions:
            name += "_"
        decisions.append(name)
    random = (each for each in inputs.values() if not isinstance(each, Values))
    model = Model(
        name=source,
        weeks=weeks,
        demand=next(random, Values(())),
        tiers=tuple(map(Tier, decisions)),
        warmup=table.whole("warmup", 0, 0, weeks - 1),
        whole_units=table.flag("whole_units", True),
        step=step,
        lines=lines,
        start=tuple((name, starts.number(name, low=-limits.QUANTITY)) for name in starts.content),
        inputs=tuple(inputs.items()),
    )
    scales = table.table("scales", model.names, {})
    return replace(
        model,
        rivals=_read_rivals(_open_table(table, "rivals", limits.MODEL_RIVALS), model),
        scales=tuple((name, scales.number(name, low=_SMALLEST_SCALE)) for name in scales.content),
    )


def model_table(model: Model) -> dict[str, Any]:
    return {
        "step": model.step,
        "start": dict(model.start),
        "inputs": {name: demand_table(source) for name, source in model.inputs},
        "rivals": dict(model.rivals),
        "scales": dict(model.scales),
    }


def _open_table(model: Table, key: str, most: int) -> Table:
    """One whose keys are the user's own."""
    content = model.get(key, {})
    keys: Collection[str] = content if isinstance(content, Mapping) else ()
    if len(keys) > most:
        model.fail(f"{key} has more than the limit of {most} entries")
    return model.table(key, keys, {})


def _named_values(model: Table, key: str) -> Table:
    table = _open_table(model, key, limits.MODEL_LINES)
    for fault in filter(None, map(name_fault, table.content)):
        table.fail(fault)
    return table


def _read_input(sources: Table, name: str, folder: Path) -> Demand:
    source = read_demand(sources, folder, {}, name)
    return Values(source.values) if isinstance(source, History) else source


def _read_weeks(table: Table, inputs: Mapping[str, Demand]) -> int:
    lengths = {name: len(each.values) for name, each in inputs.items() if isinstance(each, Values)}
    weeks = table.whole("weeks", min(lengths.values(), default=None), 1, limits.WEEKS)
    for name, length in lengths.items():
        if length < weeks:
            table.fail(f"weeks is {weeks}, but the input '{name}' has only {length} values")
    if weeks * len(inputs) > limits.SCENARIO_VALUES:
        table.fail(
            f"{weeks:,} weeks of {len(inputs)} inputs are more than the limit of "
            f"{limits.SCENARIO_VALUES:,} values for each scenario"
        )
    return weeks


def _read_rivals(table: Table, model: Model) -> tuple[tuple[str, str], ...]:
    rivals = tuple((name, table.text(name)) for name in table.content)
    for name, text in rivals:
        is_taken = re.fullmatch(r"evolved|recommended|size-\d+|\s*", name)
        if is_taken or not name.isprintable() or len(name) > limits.NAME_LENGTH:
            table.fail(f"{name[:40]!r} cannot name a rival; choose another name")
        parse_rules(text, 0, f"{table.place}: {name}", model.scopes)
    return rivals
